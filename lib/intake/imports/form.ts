import type { Kind, Layout } from '../../sources/layouts/layout.ts';
import { LAYOUTS } from '../../sources/registry.ts';
import { constantFields } from './constants.ts';
import type { Seen } from './inspect.ts';
import type { ImportOptions } from './options.ts';
import { choose, fits, matchLoosely } from './recognise.ts';
import { type CountedValue, sumValues } from './values.ts';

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
  /** Of a provider's export: its fields, and the column of each. */
  own: { fields: string[]; mapping: Record<string, string> } | null;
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
  /** The fields that may take a constant. */
  constants: string[];
}

export const KIND_FIELDS: Record<Kind, KindFields> = forEachKind((layout) => ({
  fields: Object.keys(layout.fields),
  required: layout.needs,
  times: layout.times.filter((field) => constantFields(layout).includes(field)),
  constants: constantFields(layout),
}));

/** One for each set of columns. It refuses nothing: what is wrong in `map` is left out. */
export function headingsOf(
  files: Seen[],
  options: ImportOptions,
  sourcesFor: (layout?: Layout) => string[],
): Headings[] {
  const opened = files.filter(({ columns, lines, sheets }) => columns ?? lines ?? sheets);
  return [...Map.groupBy(opened, ({ columns }) => columns?.join()).values()].map((alike) => {
    const {
      file,
      columns = [],
      examples = {},
      lines = [],
      sheets = [],
      sheet,
      header_row,
      inspected,
    } = alike[0] as Seen;
    const given = Object.entries(options.map ?? {}).filter(([, column]) => fits(column, columns));
    const chosen = inspected ?? choose({ columns, examples }, { ...options, map: Object.fromEntries(given) });
    const mappingOf = (layout: Layout): Record<string, string> => {
      const map = Object.fromEntries(given.filter(([field]) => Object.hasOwn(layout.fields, field)));
      return layout === chosen?.layout
        ? chosen.columns
        : matchLoosely(layout, { columns, examples }, { ...options, as: layout.kind, map });
    };
    return {
      ...{ file, columns, examples, lines, sheets },
      kind: chosen?.layout.kind ?? null,
      layout: chosen?.name ?? null,
      mappings: forEachKind(mappingOf),
      own:
        chosen && chosen.name !== chosen.layout.kind
          ? { fields: Object.keys(chosen.layout.fields), mapping: chosen.columns }
          : null,
      header_row: header_row ?? null,
      sheet: sheet ?? null,
      sources: sourcesFor(chosen?.layout),
      values: sumValues(alike.flatMap(({ inspected }) => inspected?.values ?? [])),
    };
  });
}

function forEachKind<Value>(make: (layout: Layout) => Value): Record<Kind, Value> {
  const of = (kind: Kind): Value => make(LAYOUTS[kind] as Layout);
  return { customers: of('customers'), orders: of('orders'), events: of('events') };
}
