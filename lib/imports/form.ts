import type { Kind, Layout } from '../sources/file/layout.ts';
import { LAYOUTS } from '../sources/file/layouts.ts';
import type { ImportOptions } from './options.ts';
import { choose, fits, match } from './recognise.ts';
import type { CountedValue } from './values.ts';

// What a form needs in order to ask which column is which, whether or not the file could be read.

export interface Headings {
  file: string;
  /** In the file's order. */
  columns: string[];
  /** What it is taken for, if anything. A layout other than its kind is a provider's export, and needs no mapping. */
  kind: Kind | null;
  layout: string | null;
  /** Were it of each kind, the column of each field, with the `map` that was given. */
  mappings: Record<Kind, Record<string, string>>;
  /** The line that was taken for the header, or 0 for none. Null for JSON and Parquet, which have no such line. */
  header_row: number | null;
  /** The first lines that are not blank, from the very top, with long cells cut short. None for JSON and Parquet. */
  lines: { number: number; cells: string[] }[];
  /** Up to two values of each column. */
  examples: Record<string, string[]>;
  /** Of a workbook: the sheet that was read, and all that are visible. */
  sheet: string | null;
  sheets: string[];
  /** What `into` may name. */
  sources: string[];
  /** The statuses and consents of all the files that have these columns. */
  values: CountedValue[];
}

export interface KindFields {
  fields: string[];
  /** One field from each list must have a column. A constant, or the date in the file's name, serves as well. */
  required: string[][];
  /** The fields that may take the date in the file's name. */
  times: string[];
}

export const KIND_FIELDS: Record<Kind, KindFields> = forEachKind(({ fields, needs, times }) => ({
  fields: Object.keys(fields),
  required: needs,
  times,
}));

/** It refuses nothing: what is wrong in `map` is left out. */
export function guessHeadings(file: string, columns: string[], options: ImportOptions): Headings {
  const given = Object.entries(options.map ?? {}).filter(([, column]) => fits(column, columns));
  const mapFor = ({ fields }: Layout) => Object.fromEntries(given.filter(([field]) => Object.hasOwn(fields, field)));
  const chosen = choose(columns, { ...options, map: Object.fromEntries(given) });
  return {
    file,
    columns,
    kind: chosen?.layout.kind ?? null,
    layout: chosen?.name ?? null,
    mappings: forEachKind((layout) => match(layout, columns, mapFor(layout))),
    header_row: null,
    lines: [],
    examples: {},
    sheet: null,
    sheets: [],
    sources: [],
    values: [],
  };
}

function forEachKind<Value>(make: (layout: Layout) => Value): Record<Kind, Value> {
  const of = (kind: Kind): Value => make(LAYOUTS[kind] as Layout);
  return { customers: of('customers'), orders: of('orders'), events: of('events') };
}
