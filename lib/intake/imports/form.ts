import { z } from 'zod';
import { type FileKind, KINDS, type Layout } from '../../sources/layouts/layout.ts';
import { LAYOUTS } from '../../sources/registry.ts';
import { constantFields } from './constants.ts';
import type { FileSoFar } from './inspect.ts';
import type { ImportOptions } from './options.ts';
import { chooseLayout, fits, matchLoosely } from './recognise.ts';
import { countedValueSchema, sumValues } from './values.ts';

// What a form needs in order to ask which column is which, whether or not the file could be read.

export const headingsSchema = z.object({
  file: z.string(),
  columns: z.array(z.string()).describe("In the file's order"),
  kind: z
    .enum(KINDS)
    .nullable()
    .describe(
      "What it is taken for, if anything. A layout other than its kind is a provider's export, and needs no mapping",
    ),
  layout: z.string().nullable(),
  mappings: z
    .record(z.enum(KINDS), z.record(z.string(), z.string()))
    .describe('Were it of each kind, the column of each field, with the `map` that was given'),
  own: z
    .object({ fields: z.array(z.string()), mapping: z.record(z.string(), z.string()) })
    .nullable()
    .describe("Of a provider's export: its fields, and the column of each"),
  header_row: z
    .int()
    .nullable()
    .describe(
      'The line that was taken for the header, or 0 for none. Null for JSON and Parquet, which have no such line',
    ),
  lines: z
    .array(z.object({ number: z.int(), cells: z.array(z.string()) }))
    .describe(
      'The first lines that are not blank, from the very top, with long cells cut short. None for JSON and Parquet',
    ),
  examples: z.record(z.string(), z.array(z.string())).describe('Up to two values of each column'),
  sheet: z.string().nullable().describe('Of a workbook: the sheet that was read, and all that are visible'),
  sheets: z.array(z.string()),
  sources: z.array(z.string()).describe('What `into` may name'),
  values: z.array(countedValueSchema).describe('The statuses and consents of all the files that have these columns'),
});
export type Headings = z.output<typeof headingsSchema>;

export const kindFieldsSchema = z.object({
  fields: z.array(z.string()),
  required: z
    .array(z.array(z.string()))
    .describe(
      "One field from each list must have a column. A constant, or the date in the file's name, serves as well",
    ),
  times: z.array(z.string()).describe("The fields that may take the date in the file's name"),
  constants: z.array(z.string()).describe('The fields that may take a constant'),
});
export type KindFields = z.output<typeof kindFieldsSchema>;

export const KIND_FIELDS: Record<FileKind, KindFields> = forEachKind((layout) => ({
  fields: Object.keys(layout.fields),
  required: layout.needs,
  times: layout.times.filter((field) => constantFields(layout).includes(field)),
  constants: constantFields(layout),
}));

/**
 * The headings of each distinct set of columns among the files. Never refuses: faulty entries of `map` are left out.
 */
export function headingsOf(
  files: FileSoFar[],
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
    } = alike[0] as FileSoFar;
    const given = Object.entries(options.map ?? {}).filter(([, column]) => fits(column, columns));
    const chosen = inspected ?? chooseLayout({ columns, examples }, { ...options, map: Object.fromEntries(given) });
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

function forEachKind<Value>(make: (layout: Layout) => Value): Record<FileKind, Value> {
  const of = (kind: FileKind): Value => make(LAYOUTS[kind] as Layout);
  return { customers: of('customers'), orders: of('orders'), events: of('events') };
}
