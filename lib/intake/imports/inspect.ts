import { consentStateOf } from '../../core/values/consent-words.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { DECIMAL_MARKS, type DecimalMark, readNumber } from '../../core/values/written-number.ts';
import { DATE_ORDERS, type DateOrder, readTime } from '../../core/values/written-time.ts';
import type { DataFile } from '../../platform/files/find-files.ts';
import { EXTRA_CELLS, type FileRow, shortened } from '../../platform/files/rows.ts';
import { type FileTable, type GridGlimpse, openTable } from '../../platform/files/table.ts';
import { isTotalRow } from '../../sources/file/total-row.ts';
import { cellText, codeText } from '../../sources/layouts/cells.ts';
import type { FileReading } from '../../sources/layouts/layout.ts';
import { constantsFor } from './constants.ts';
import { openLineAmounts } from './line-amounts.ts';
import { type NumberWatch, openOtherNumbers } from './other-numbers.ts';
import type { PlanRequest } from './plan.ts';
import { type Examples, knownHeadings, type LayoutMatch, recognise } from './recognise.ts';
import { openRepeats, type Repeat } from './repeats.ts';
import { openSurvey, type Survey, type SurveyQuestion } from './survey.ts';
import { openUnreadStatuses } from './unread-statuses.ts';
import { type CountedValue, openValueCounter } from './values.ts';

/** What is learnt by reading a file from end to end. */
export interface InspectedFile extends LayoutMatch, Pick<FileReading, 'constants' | 'left_out'> {
  file: string;
  table: FileTable;
  rows: number;
  /** The rough size of the file's rows as JSON. */
  bytes: number;
  dates: Survey<DateOrder>;
  decimal: Survey<DecimalMark>;
  otherNumbers: NumberWatch;
  values: CountedValue[];
  repeats: Repeat[];
  /** Each warning, with the number of rows that it concerns. Warnings quote no cell. */
  warnings: Record<string, number>;
}

/** What has been seen of a file so far. Filled in step by step, so that a form can show it even after a refusal. */
export interface FileSoFar extends Partial<GridGlimpse> {
  file: string;
  columns?: string[];
  examples?: Examples;
  inspected?: InspectedFile;
}

const EXAMPLES = 2;
const EXAMPLES_WITHIN_ROWS = 200;

const DATES: SurveyQuestion<DateOrder> = {
  ways: DATE_ORDERS,
  read: (text, order) => (/^\d{4}-/.test(text) ? text : readTime(text, order, 'UTC')),
  values: 'dates',
  option: 'dates',
  fix: 'Say whether the day, the month or the year is first',
};
const NUMBERS: SurveyQuestion<DecimalMark> = {
  ways: DECIMAL_MARKS,
  read: (text, mark) => (/[.,]/.test(text) ? readNumber(text, mark)?.value : text),
  values: 'numbers',
  option: 'decimal',
  fix: 'Say whether they are written as 1,234.50 or as 1.234,50',
};

export async function inspect(
  file: DataFile,
  seen: FileSoFar,
  { options, scratch, onRow }: PlanRequest,
): Promise<InspectedFile> {
  const onGlimpse = (glimpse: Partial<GridGlimpse>): void => void Object.assign(seen, glimpse);
  const table = await openTable(file, { ...options, scratch, wanted: knownHeadings(options), onGlimpse });
  seen.columns = table.columns;
  seen.examples = await examplesIn(table);
  const { examples, header_row, sheets } = seen;
  const recognised = recognise({ ...table, examples, header_row, sheets }, options);
  const { layout, columns } = recognised;
  const constants = constantsFor(file.name, layout, options);
  const leftOut = Object.keys(layout.added ?? {}).filter((field) => options.map?.[field] === '');
  const read = { columns, constants, left_out: leftOut.length > 0 ? leftOut : undefined };

  const [dates, decimal] = [openSurvey(DATES), openSurvey(NUMBERS)];
  const surveys = [[dates, layout.times] as const, [decimal, layout.numbers] as const].map(([survey, fields]) => {
    for (const field of fields)
      if (constants?.[field]) survey.see(constants[field], () => 'the value that all rows are given');
    return { survey, columns: fields.flatMap((field) => columns[field] ?? []) };
  });
  const tally = openValueCounter(layout, table.columns, read, options);
  const [repeats, lineAmounts] = [openRepeats(layout, columns), openLineAmounts(recognised, table.columns, options)];
  const [answers, unread] = [openAnswers(columns, options.map), openUnreadStatuses(recognised, table.columns, options)];
  const otherNumbers = openOtherNumbers(recognised, table);

  let [rows, bytes] = [0, 0];
  for await (const row of table.rows()) {
    const { line, cells } = row;
    rows++;
    for (const column in cells) bytes += column.length + String(cells[column]).length + 6;
    onRow();
    if (EXTRA_CELLS in cells) continue;
    for (const { survey, columns } of surveys) {
      for (const column of columns) {
        const text = typeof cells[column] === 'string' && cellText(cells[column]);
        if (text) survey.see(text, () => `"${column}" on line ${line}`);
      }
    }
    if (!isTotalRow(row, layout, columns))
      for (const watcher of [tally, repeats, lineAmounts, answers, unread, otherNumbers]) watcher?.see(row);
  }

  const isChosen = (field: string): boolean =>
    tally.values().some((one) => one.field === field && one.basis === 'chosen');
  for (const field of answers.unanswered()) if (!isChosen(field)) delete columns[field];
  const found = { values: tally.values(), repeats: repeats.found(), otherNumbers, warnings: {} };
  seen.inspected = { ...recognised, ...read, ...found, file: file.name, table, rows, bytes, dates, decimal };
  return { ...seen.inspected, warnings: { ...lineAmounts?.settle(), ...unread.settle() } };
}

/**
 * Finds the columns that were guessed to be consents but never hold a yes or a no. A column called "Newsletter", for
 * example, may hold how often the newsletter is wanted.
 */
function openAnswers(
  columns: Record<string, string>,
  map: Record<string, string> = {},
): { see(row: FileRow): void; unanswered(): string[] } {
  const guessed = ['email_consent', 'sms_consent'].filter((field) => field in columns && !map[field]);
  const answers = new Map<string, boolean>();
  return {
    see({ cells }) {
      for (const field of guessed) {
        const text = !answers.get(field) && codeText(cells[columns[field] as string]);
        if (text) answers.set(field, consentStateOf(text) !== undefined);
      }
    },
    unanswered: () => guessed.filter((field) => answers.get(field) === false),
  };
}

async function examplesIn({ columns, rows }: FileTable): Promise<Examples> {
  const found = new Map(columns.map((column) => [column, new Set<string>()]));
  let left = EXAMPLES_WITHIN_ROWS;
  for await (const { cells } of rows()) {
    for (const [column, texts] of found) {
      const text = texts.size < EXAMPLES && cellText(lookUp(cells, column));
      if (text) texts.add(shortened(text));
    }
    if (--left === 0) break;
  }
  return Object.fromEntries([...found].map(([column, texts]) => [column, [...texts]]));
}
