import { suggest } from '../config/suggest.ts';
import type { DataFile } from '../files/find-files.ts';
import { aboutFile, EXTRA_CELLS, type Row, unusable } from '../files/rows.ts';
import { openTable, type Table } from '../files/table.ts';
import { cellText, codeText } from '../sources/file/cells.ts';
import type { Layout, Reading } from '../sources/file/layout.ts';
import { homeSource } from '../sources/home.ts';
import type { TenantSettings } from '../sources/source.ts';
import { consentStateOf } from '../values/consent-words.ts';
import { lookUp } from '../values/look-up.ts';
import { DECIMAL_MARKS, type DecimalMark, readNumber } from '../values/written-number.ts';
import { DATE_ORDERS, type DateOrder, readTime } from '../values/written-time.ts';
import { guessHeadings, type Headings } from './form.ts';
import type { ImportOptions } from './options.ts';
import { knownHeadings, type Recognised, recognise } from './recognise.ts';
import type { Repeat } from './repeats.ts';
import { openSurvey, type Question, type Survey } from './survey.ts';
import type { CountedValue } from './values.ts';

/** How one file will be read. */
export interface Plan extends Recognised {
  file: string;
  table: Table;
  reading: Reading;
  rows: number;
  /** Roughly what its rows take as JSON. */
  bytes: number;
  /** Whether any value depends on the reading's `dates`, and on its `decimal`. If none does, they are only defaults. */
  depends_on: { dates: boolean; decimal: boolean };
  values: CountedValue[];
  repeats: Repeat[];
  /** What else the user should know, with the number of rows that it concerns. They quote no cell. */
  warnings: Record<string, number>;
}

export interface Planning {
  settings: TenantSettings;
  source: string;
  options: ImportOptions;
  scratch: string;
  onRow(): void;
  onHeader?(file: string, columns: string[]): void;
  /** Told once, even if the import is then refused. Of files with the same columns, the first stands for all. */
  onHeadings?(headings: Headings[]): void;
}

type Surveyed = Omit<Plan, 'reading'> & { dates: Survey<DateOrder>; decimal: Survey<DecimalMark> };

const DATES: Question<DateOrder> = {
  ways: DATE_ORDERS,
  read: (text, order) => (/^\d{4}-/.test(text) ? text : readTime(text, order, 'UTC')),
  values: 'dates',
  fix: 'Add --dates dmy if the day is first, mdy if the month is, or ymd',
};
const NUMBERS: Question<DecimalMark> = {
  ways: DECIMAL_MARKS,
  read: (text, mark) => (/[.,]/.test(text) ? readNumber(text, mark)?.value : text),
  values: 'numbers',
  fix: 'Add --decimal point for 1,234.50 or --decimal comma for 1.234,50',
};

/** Reads every file through, so that whatever refuses the import does so before any of it is stored. */
export async function planImport(files: DataFile[], planning: Planning): Promise<Plan[]> {
  const surveyed: Surveyed[] = [];
  const headings = new Map<string, Headings>();
  function onHeader(file: string, columns: string[]): void {
    planning.onHeader?.(file, columns);
    if (!headings.has(columns.join())) headings.set(columns.join(), guessHeadings(file, columns, planning.options));
  }
  try {
    for (const file of files)
      surveyed.push(
        await survey(file, { ...planning, onHeader }).catch((error) => Promise.reject(aboutFile(file.name, error))),
      );
  } finally {
    planning.onHeadings?.([...headings.values()]);
  }
  const kinds = Map.groupBy(surveyed, ({ table }) => table.columns.join());
  return surveyed.map((one) => {
    try {
      return { ...one, reading: settle(one, kinds.get(one.table.columns.join()) ?? [], planning) };
    } catch (error) {
      throw aboutFile(one.file, error);
    }
  });
}

async function survey(file: DataFile, { options, scratch, onRow, onHeader }: Planning): Promise<Surveyed> {
  const table = await openTable(file, { ...options, scratch, wanted: knownHeadings(options) });
  onHeader?.(file.name, table.columns);
  const recognised = recognise(table.columns, options);
  const { layout, columns } = recognised;
  const [dates, decimal] = [openSurvey(DATES), openSurvey(NUMBERS)];
  const columnsOf = (fields: string[]): string[] => fields.flatMap((field) => columns[field] ?? []);
  const [times, numbers] = [columnsOf(layout.times), columnsOf(layout.numbers)];

  function show(to: Survey<string>, { line, cells }: Row, column: string): void {
    const text = typeof cells[column] === 'string' && cellText(cells[column]);
    if (text) to.see(text, () => `"${column}" on line ${line}`);
  }

  // A column called "Newsletter" may hold how often it is wanted. One that is filled and never answers is no consent.
  const guessed = ['email_consent', 'sms_consent'].filter((field) => field in columns && !options.map?.[field]);
  const answers = new Map<string, boolean>();

  let [rows, bytes] = [0, 0];
  for await (const row of table.rows()) {
    rows++;
    for (const column in row.cells) bytes += column.length + String(row.cells[column]).length + 6;
    onRow();
    if (EXTRA_CELLS in row.cells) continue;
    for (const column of times) show(dates, row, column);
    for (const column of numbers) show(decimal, row, column);
    for (const field of guessed) {
      const text = !answers.get(field) && codeText(row.cells[columns[field] as string]);
      if (text) answers.set(field, consentStateOf(text) !== undefined);
    }
  }
  for (const [field, hasAnswer] of answers) if (!hasAnswer) delete columns[field];
  const depends_on = { dates: dates.matters(), decimal: decimal.matters() };
  return {
    ...recognised,
    depends_on,
    values: [],
    repeats: [],
    warnings: {},
    file: file.name,
    table,
    rows,
    bytes,
    dates,
    decimal,
  };
}

function settle(one: Surveyed, siblings: Surveyed[], planning: Planning): Reading {
  const { options, settings } = planning;
  const timezone = options.timezone ?? settings.timezone;
  const leftOut = Object.keys(one.layout.added ?? {}).filter((field) => options.map?.[field] === '');
  return {
    v: 1,
    columns: one.columns,
    dates:
      options.dates ??
      one.dates.settle(DATE_ORDERS.filter((way) => siblings.every(({ dates }) => dates.left().includes(way)))),
    decimal:
      options.decimal ??
      one.decimal.settle(DECIMAL_MARKS.filter((way) => siblings.every(({ decimal }) => decimal.left().includes(way)))),
    timezone: one.layout.timezone ?? timezone,
    currency: options.currency ?? settings.currency,
    into: destination(one.layout, planning),
    as_of: options.as_of && readTime(options.as_of, 'ymd', timezone),
    status: one.layout.statusIn?.(one.file),
    left_out: leftOut.length > 0 ? leftOut : undefined,
  };
}

function destination({ provider }: Layout, { settings, source, options: { into } }: Planning): string {
  const homes = Object.keys(settings.sources).filter(
    (name) => provider && lookUp(settings.sources, name)?.type === provider,
  );
  if (into === undefined) {
    if (homes.length > 1) throw unusable(`could belong to ${homes.join(' or ')}. Choose with --into`, 'ambiguous_file');
    return (provider && homeSource(settings, provider)) ?? source;
  }
  if (into === source || homes.includes(into)) return into;
  throw unusable(`cannot be loaded --into ${into}. ${suggest(into, [...homes, source])}`, 'unknown_source');
}
