import { foldHeading } from '../../platform/files/rows.ts';
import { choiceKey } from '../../sources/layouts/cells.ts';
import { fieldWords } from '../../sources/layouts/field-words.ts';
import type { InspectedFile } from './inspect.ts';
import type { ImportOptions } from './options.ts';

/** What was guessed at or passed over in a file. */
export function warningsOf(
  { values, rows, layout, columns, table }: InspectedFile,
  sheets: string[],
  options: ImportOptions,
): InspectedFile['warnings'] {
  const warnings: InspectedFile['warnings'] = {};
  for (const { option, column, text, counts_as, basis, rows } of values) {
    if (basis === 'known' || basis === 'chosen' || !counts_as) continue;
    const place = column ? ` in "${column}"` : '';
    const message =
      option === 'statuses' && basis === 'guessed'
        ? `${text ? 'A status' : 'A blank status'}${place} does not show that the order was paid in full. It counts as paid, unless you say otherwise.`
        : `A ${option === 'statuses' ? 'status' : 'value'}${place} is not understood. It counts as ${counts_as}, unless you say otherwise.`;
    warnings[message] = (warnings[message] ?? 0) + rows;
  }
  // A file that fits a layout without fallback headings is read without them, so point out the columns passed over.
  for (const field of ['order_id', 'email', 'phone'].filter((one) => !(one in columns) && options.map?.[one] !== '')) {
    const names = layout.fallbacks?.[field]?.map(foldHeading) ?? [];
    const column = table.columns.find(
      (one) => names.includes(foldHeading(one)) && !Object.values(columns).includes(one),
    );
    if (column)
      warnings[`"${column}" looks like the ${fieldWords(field)}, and is not read as that unless you choose it.`] = rows;
  }
  if (options.sheet === undefined && sheets.length > 1)
    warnings[`Only the workbook's first sheet is read. The others are: ${sheets.slice(1).join(', ')}.`] = rows;
  return warnings;
}

/** Warns of a choice that matches no value, since a misspelt choice would silently change nothing. */
export function unusedChoices(all: InspectedFile[], options: ImportOptions): InspectedFile['warnings'] {
  const chosen = all.flatMap(({ values }) => values).filter(({ basis }) => basis === 'chosen');
  const unused = (['statuses', 'consents'] as const).filter((option) => {
    const keys = chosen.flatMap((value) =>
      value.option === option ? [choiceKey(value.key), choiceKey(value.text)] : [],
    );
    return Object.keys(options[option] ?? {}).some((key) => !keys.includes(choiceKey(key)));
  });
  const about = { statuses: 'a status', consents: 'a consent' };
  return Object.fromEntries(
    unused.map((option) => [
      `You said how ${about[option]} counts that no row has, or that cannot count so. Check its spelling.`,
      all[0]?.rows ?? 0,
    ]),
  );
}
