import { tenant } from './tenant.ts';
import { withoutCommands } from './without-commands.ts';

type Maybe<Value> = Value | null | undefined;

export const MISSING = '–';

/** The words are English, and the conventions are those of the tenant's country. */
function locale(): string {
  return tenant.country ? `en-${tenant.country}` : 'en';
}

/** Intl takes a decimal string as it is, so no amount passes through a float. */
function number(value: Maybe<number | string>, options: Intl.NumberFormatOptions): string {
  if (value === null || value === undefined) return MISSING;
  // In much of Europe, Intl gives English amounts other separators than it gives counts, and 1.234 would mean two things.
  const separators = new Intl.NumberFormat(locale())
    .formatToParts(1_000_000.5)
    .filter(({ type }) => type === 'group' || type === 'decimal');
  const parts = new Intl.NumberFormat(locale(), options).formatToParts(value as number);
  return parts.map((part) => (separators.find(({ type }) => type === part.type) ?? part).value).join('');
}

export function count(value: Maybe<number | string>, places = 0): string {
  return number(value, { maximumFractionDigits: places });
}

export function counted(value: number, noun: string, plural = `${noun}s`): string {
  return `${count(value)} ${value === 1 ? noun : plural}`;
}

export function people(value: number): string {
  return counted(value, 'person', 'people');
}

export function money(amount: Maybe<number | string>, currency: Maybe<string> = tenant.currency): string {
  return currency && /^[A-Z]{3}$/.test(currency) ? number(amount, { style: 'currency', currency }) : count(amount, 2);
}

export function shortCount(value: number | string): string {
  return number(value, { notation: 'compact', maximumFractionDigits: 1 });
}

export function shortMoney(amount: number | string): string {
  const { currency } = tenant;
  return number(amount, { style: 'currency', currency, notation: 'compact', maximumSignificantDigits: 3 });
}

export function percent(fraction: Maybe<number>, places = 0): string {
  return number(fraction, { style: 'percent', maximumFractionDigits: places });
}

/** A bare date is already one of the tenant's days, so it is not moved into the zone. */
export function date(
  dayOrInstant: Maybe<string>,
  options: Intl.DateTimeFormatOptions = { dateStyle: 'medium' },
): string {
  if (!dayOrInstant) return MISSING;
  const [moment, timeZone] = [new Date(dayOrInstant), dayOrInstant.includes('T') ? tenant.timezone : 'UTC'];
  return Number.isNaN(moment.getTime()) ? dayOrInstant : moment.toLocaleString(locale(), { ...options, timeZone });
}

export function dateTime(instant: Maybe<string>): string {
  return date(instant, { dateStyle: 'medium', timeStyle: 'short' });
}

/**
 * An instant to reformat. An instant after "such as" is an example, and one in quotes is what somebody wrote, so both
 * stay.
 */
const INSTANT = /(?<!such as [^.]*|["'=\w])\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z/g;

/** A message from the server, with its times as the tenant writes them, and with no command to type. */
export function readable(message: string): string {
  const worded = withoutCommands(message);
  return tenant ? worded.replace(INSTANT, (instant) => dateTime(instant)) : worded;
}

export function shortDate(day: string): string {
  return date(day, { month: 'short', day: 'numeric' });
}

export function month(dayOrMonth: string): string {
  return date(dayOrMonth, { month: 'short', year: 'numeric' });
}

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

export function ago(instant: string): string {
  const seconds = (Date.parse(instant) - Date.now()) / 1000;
  if (Math.abs(seconds) > 30 * 86_400) return date(instant);
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  return unit && size ? new Intl.RelativeTimeFormat('en').format(Math.trunc(seconds / size), unit) : 'just now';
}

/** `big_spenders` as "Big spenders". */
export function words(name: string): string {
  const spaced = name.replaceAll('_', ' ');
  return spaced
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/\b(id|sms|smb|vip|rfm|csv|json|ses|sku)\b/gi, (short) => short.toUpperCase());
}

/** Any value of a trait or a property, as text. */
export function text(value: unknown): string {
  if (value === null || value === undefined) return MISSING;
  if (Array.isArray(value)) return value.map(text).join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function personName({ traits }: { traits: Record<string, unknown> }): string {
  const parts = [traits.first_name, traits.last_name].filter(Boolean).join(' ');
  return text(traits.name || parts || traits.email || traits.phone || 'Unnamed person');
}

/** Counts by name, as "3 no consent, 1 held out". Noughts are left out, and one of a thing is singular. */
export function tally(counts: Record<string, number>): string {
  const some = Object.entries(counts).filter(([, value]) => value > 0);
  return some
    .map(([name, value]) => `${count(value)} ${(value === 1 ? singular(name) : name).replaceAll('_', ' ')}`)
    .join(', ');
}

/**
 * The plural nouns that jobs count. Any other word that ends in an s, such as `status` or a rule's own name, is left as
 * it is.
 */
const COUNTED =
  /(?<=^|_)(?:people|deliveries|matches|(?:customer|destination|event|file|identifier|line|member|message|model|order|profile|record|row|subject|table|version)s)(?=_|$)/;

/** The singular of a count's name, such as `file_written` for `files_written`. */
function singular(name: string): string {
  if (name.includes(':')) return name;
  return name.replace(COUNTED, (plural) =>
    plural
      .replace(/^people$/, 'person')
      .replace(/ies$/, 'y')
      .replace(/(?<=ch)es$|s$/, ''),
  );
}

export function duration(seconds: Maybe<number>): string {
  if (seconds === null || seconds === undefined) return MISSING;
  const [unit, size] = UNITS.slice(1).find(([, size]) => seconds >= 2 * size) ?? ['second', 1];
  return number(seconds / size, {
    style: 'unit',
    unit,
    maximumSignificantDigits: seconds < 100 * size ? 2 : undefined,
    maximumFractionDigits: 0,
  });
}
