import type { FileReport, Report } from '../../../intake/imports/report.ts';
import { assumptions } from '../../../intake/imports/wording.ts';
import { withFlags } from '../import-flags.ts';
import { counted, printable } from '../print.ts';
import { effectsText, looksText, valuesText } from './import-preview.ts';

const SHOWN_REJECTS = 20;
const SHOWN_REPEATS = 5;

/** What the `import` command reports. `loaded` is known only once a local stack has been flushed. */
export type ImportOutcome = Report & {
  id?: string;
  loaded?: { new: number; duplicate: number };
  /**
   * The replaced imports whose opt-outs still count. `opt_outs` is null for an import that is too large to count them.
   */
  kept_opt_outs?: { id: string; opt_outs: number | null }[];
};

export function importText(outcome: ImportOutcome): string {
  const { files, skipped, counts, totals, spent = {}, warnings, preview, values = [], repeats = [] } = outcome;
  const alike = Map.groupBy(files, ({ file: _, rows: __, constants = {}, ...reading }) =>
    JSON.stringify([reading, Object.keys(constants)]),
  );
  const { rows, records, accepted, ignored, rejected } = counts;
  return [
    ...[...alike.values()].flatMap(readingText),
    ...skipped.map((name) => `${name} is skipped: it is not a data file.`),
    ...(preview ? looksText(preview) : []),
    ...valuesText(values),
    ...effectsText(outcome),
    '',
    `${counted(rows, 'row')}, ${counted(records, 'record')}: ${accepted} accepted, ${ignored} ignored, ${rejected} rejected`,
    ...Object.entries(totals).map(
      ([currency, total]) =>
        `Total: ${total} ${currency}${spent[currency] ? `, of which ${spent[currency]} counts as spent` : ''}`,
    ),
    ...repeats.slice(0, SHOWN_REPEATS).map(({ file, message }) => `Warning, for ${file}: ${message}`),
    ...(repeats.length > SHOWN_REPEATS ? [`And ${repeats.length - SHOWN_REPEATS} more. --json lists them.`] : []),
    ...Object.entries(warnings).map(([message, count]) => `Note, for ${counted(count, 'record')}: ${message}`),
    ...rejectsText(outcome),
    ...earlierText(outcome),
    ...ending(outcome),
  ]
    .map(printable)
    .join('\n');
}

function readingText([first, ...others]: FileReport[]): string[] {
  if (!first) return [];
  const { file, format, layout, into, columns, constants = {}, other_columns, other_columns_as } = first;
  const mapping = Object.entries(columns).map(([field, column]) => `${field}=${column}`);
  // The date in a name differs from file to file.
  const fixed = Object.entries(constants).map(([field, value]) => {
    const last = others.at(-1)?.constants?.[field] ?? value;
    return `${field}=${value}${last === value ? '' : ` to ${last}`}`;
  });
  return [
    `${file}${others.length > 0 ? ` and ${others.length} more` : ''} (${format}): ${layout}, into the source ${into}`,
    `  Columns: ${mapping.join(', ')}`,
    ...(fixed.length > 0 ? [`  For every row: ${fixed.join(', ')}`] : []),
    ...(other_columns.length > 0 ? [`  Other columns (${other_columns_as}): ${other_columns.join(', ')}`] : []),
    `  Where a cell does not say: ${assumptions(first).join(', ')}`,
  ];
}

function rejectsText({ rejects, counts: { rejected }, dry_run }: ImportOutcome): string[] {
  return [
    ...rejects
      .slice(0, SHOWN_REJECTS)
      .map(({ file, lines, message, fixes }) => `Rejected ${file}:${lines[0]}: ${withFlags(message, fixes)}`),
    ...(rejected > SHOWN_REJECTS ? [`And ${rejected - SHOWN_REJECTS} more. --json lists up to 1000.`] : []),
    ...(rejected > 0 && !dry_run ? ['Rejected records are kept. See them with: tributary dlq list'] : []),
  ];
}

function earlierText({ replaces = [], kept_opt_outs = [], mends, dry_run }: ImportOutcome): string[] {
  return [
    ...replaces.map(({ id, file }) =>
      dry_run
        ? `It would replace the import ${id}, of ${file}. Add --keep-earlier to keep both.`
        : `It replaces the import ${id}, of ${file}.`,
    ),
    ...kept_opt_outs.map(
      ({ id, opt_outs }) =>
        `Kept: ${opt_outs === null ? 'any opt-outs' : counted(opt_outs, 'opt-out')} that the earlier import brought. If that was a mistake too: tributary imports undo ${id} --withdraw-opt-outs`,
    ),
    ...(mends
      ? [`It ${dry_run ? 'would mend' : 'mends'} ${counted(mends, 'record')} that an earlier import rejected.`]
      : []),
  ];
}

function ending({ dry_run, loaded, id }: ImportOutcome): string[] {
  if (dry_run) return ['This was a dry run, and nothing was stored.'];
  return [
    loaded
      ? `Loaded: ${loaded.new} new, ${counted(loaded.duplicate, 'duplicate')}.`
      : 'Stored. Follow its loading with: tributary status',
    ...(id ? [`To take it back: tributary imports undo ${id}`] : []),
  ];
}
