import { type Command, InvalidArgumentError } from 'commander';
import { validate } from '../../core/config/explain.ts';
import { TributaryError } from '../../core/errors.ts';
import { type ImportOptions, importOptions } from '../../intake/imports/options.ts';
import { FileRefusal, type Fix } from '../../platform/files/fixes.ts';
import { printable } from './print.ts';

type Pairs = Record<string, string>;

/** The options whose flag has another name. */
const FLAGS: Pairs = { constants: 'set', statuses: 'status', consents: 'consent' };

const SPELLINGS: Record<Fix['option'], (fix: Fix) => string> = {
  as: () => 'customers|orders|events',
  map: ({ field = 'FIELD', value = 'COLUMN' }) => quoted(`${field}=${value}`),
  constants: ({ field = 'FIELD' }) => `${field}=VALUE`,
  date_from_name: ({ field = 'FIELD' }) => field,
  header_row: () => 'LINE (0 for none)',
  sheet: () => 'NAME',
  encoding: ({ value = 'windows-1251' }) => value,
  dates: () => 'dmy|mdy|ymd',
  decimal: () => 'point|comma',
  currency: () => 'CODE',
  into: ({ value = 'SOURCE' }) => value,
  statuses: () => '"TEXT=paid|cancelled|refunded|ignored"',
  consents: () => '"TEXT=subscribed|unsubscribed|unknown"',
};

/** The flags that say how a file is read. */
export function addReadingFlags(command: Command): Command {
  const byField = (example: string) => pairs(/^(\w+)=(.*)$/s, example);
  // Split at the last "=", since a cell's text may hold one and its meaning never does.
  const byText = (example: string) => pairs(/^(.*)=(\w+)$/s, example);
  return command
    .option('--as <kind>', 'customers, orders or events (default: from the header)')
    .option(
      '--map <field=column>',
      'the column of a field, or nothing for none; give it once for each',
      byField('a field and its column, such as --map "total=Gross amount"'),
    )
    .option(
      '--set <field=value>',
      'one value of a field for every row; give it once for each',
      byField('a field and its value, such as --set "event=Video Watched"'),
    )
    .option('--date-from-name <field>', "the field that takes the date in each file's name, such as timestamp")
    .option(
      '--status <text=meaning>',
      "how an order's status counts: paid, cancelled, refunded or ignored; give it once for each",
      byText('a status and how it counts, such as --status "Sent back=refunded"'),
    )
    .option('--strict-statuses', 'refuse a status that is not understood (default: it counts as paid, with a warning)')
    .option(
      '--consent <text=meaning>',
      'how a consent counts: subscribed, unsubscribed or unknown; FIELD:TEXT is for one field only',
      byText('a value and how it counts, such as --consent "weekly=subscribed"'),
    )
    .option('--header-row <line>', 'the line of the header, or 0 for none (default: the likeliest)', lineNumber)
    .option('--header <columns>', 'for a file that has none, such as email,date,total', (text) => text.split(','))
    .option('--sheet <name>', 'of a workbook (default: the first)')
    .option('--encoding <name>', 'such as windows-1251 (default: UTF-8, UTF-16 or Windows-1252, from the bytes)')
    .option('--dates <order>', 'dmy, mdy or ymd, where the dates do not show it')
    .option('--decimal <mark>', 'point or comma, where the numbers do not show it')
    .option('--timezone <name>', "of times that have none (default: the tenant's)")
    .option('--currency <code>', "of amounts that have none (default: the tenant's)")
    .option('--into <source>', "the Shopify or Stripe source that an export is from (default: the tenant's only one)")
    .option('--as-of <date>', 'when the file was exported, so that it overrules what is older');
}

/** Turns the flags, as Commander names them, into an import's options. */
export function readFlags(flags: object): ImportOptions {
  const named = Object.entries(flags).map(([flag, value]) => [
    Object.keys(FLAGS).find((option) => FLAGS[option] === flag) ?? flag.replace(/[A-Z]/g, '_$&').toLowerCase(),
    value,
  ]);
  const result = validate(importOptions, Object.fromEntries(named));
  if (!result.problems) return result.value;
  const sentences = result.problems.map(({ path: [option, key], message }) => {
    const flag = flagOf(String(option));
    return typeof key === 'string' ? `What ${flag} gives for "${key}" ${message}` : `${flag} ${message}`;
  });
  throw new TributaryError('invalid_option', sentences.join('\n'));
}

/** A message, followed by the flags that may mend the problem. */
export function withFlags(message: string, fixes: Fix[] = []): string {
  const flags = fixes.map((fix) => `${flagOf(fix.option)} ${SPELLINGS[fix.option](fix)}`);
  return flags.length > 0 ? `${message} Add ${flags.join(', or ')}` : message;
}

/** Rethrows an error. A refusal gains the flags that may mend it, and the cells at fault. */
export function throwWithFlags(error: unknown): never {
  if (!(error instanceof FileRefusal)) throw error;
  const cells = error.cells.map((cell) => `  ${printable(cell)}`);
  const message = withFlags(error.message, error.fixes);
  throw new TributaryError(error.code, [cells.length > 0 ? `${message} for each of:` : message, ...cells].join('\n'));
}

function flagOf(option: string): string {
  return `--${FLAGS[option] ?? option.replaceAll('_', '-')}`;
}

function pairs(pattern: RegExp, wanted: string): (text: string, earlier?: Pairs) => Pairs {
  return (text, earlier) => {
    const [, key, value = ''] = pattern.exec(text) ?? [];
    if (key === undefined) throw new InvalidArgumentError(`Give ${wanted}.`);
    return { ...earlier, [key]: value };
  };
}

function lineNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give the header's line, such as 3, or 0 if there is none.");
  return Number(text);
}

function quoted(text: string): string {
  return /^[\w=]*$/.test(text) ? text : JSON.stringify(text);
}
