import { suggest } from '../../core/config/suggest.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { DECIMAL_MARKS } from '../../core/values/written-number.ts';
import { DATE_ORDERS, readTime } from '../../core/values/written-time.ts';
import type { DataFile } from '../../platform/files/find-files.ts';
import { FileRefusal, type Fix } from '../../platform/files/fixes.ts';
import { aboutFile, unusable } from '../../platform/files/rows.ts';
import { homeSource } from '../../sources/home.ts';
import type { FileReading, Layout } from '../../sources/layouts/layout.ts';
import type { TenantSettings } from '../../sources/source.ts';
import { checkConstants } from './constants.ts';
import { type Headings, headingsOf } from './form.ts';
import { type FileSoFar, type InspectedFile, inspect } from './inspect.ts';
import type { ImportOptions } from './options.ts';
import type { OtherNumbers } from './other-numbers.ts';
import { sumValues } from './values.ts';
import { unusedChoices, warningsOf } from './warnings.ts';

/** How one file will be read. */
export interface FilePlan extends Omit<InspectedFile, 'dates' | 'decimal' | 'otherNumbers'> {
  reading: FileReading;
  /** The decimal mark of each numeric column that no field reads. */
  marks: OtherNumbers['marks'];
  /** Whether any value depends on the reading's `dates`, and on its `decimal`. If none does, they are only defaults. */
  depends_on: { dates: boolean; decimal: boolean };
}

export interface PlanRequest {
  settings: TenantSettings;
  source: string;
  options: ImportOptions;
  scratch: string;
  onRow(): void;
  /** Called once, even if the import is then refused. Among files with the same columns, the first stands for all. */
  onHeadings?(headings: Headings[]): void;
}

/** Reads every file through, so that whatever refuses the import does so before any of it is stored. */
export async function planImport(files: DataFile[], request: PlanRequest): Promise<FilePlan[]> {
  const [all, seen]: [InspectedFile[], FileSoFar[]] = [[], []];
  try {
    for (const file of files) {
      const one: FileSoFar = { file: file.name };
      seen.push(one);
      all.push(await inspect(file, one, request).catch((error) => Promise.reject(aboutFile(file.name, error))));
    }
  } finally {
    request.onHeadings?.(headingsOf(seen, request.options, (layout) => [...homesOf(layout, request), request.source]));
  }

  const kinds = Map.groupBy(all, ({ table }) => table.columns.join());
  return all.map((one, at) => {
    try {
      const { dates, decimal, otherNumbers, ...plan } = one;
      const reading = settle(one, kinds.get(one.table.columns.join()) ?? [], request);
      checkConstants(one.layout, reading);
      if (request.options.strict_statuses) refuseUnknownStatuses(one, all);
      const { marks, warnings: doubts } = otherNumbers.settle(request.options.decimal);
      const warnings = {
        ...doubts,
        ...one.warnings,
        ...warningsOf(one, seen[at]?.sheets ?? [], request.options),
        ...(at === 0 && unusedChoices(all, request.options)),
      };
      return { ...plan, reading, marks, depends_on: { dates: dates.matters(), decimal: decimal.matters() }, warnings };
    } catch (error) {
      throw aboutFile(one.file, error);
    }
  });
}

function settle(one: InspectedFile, siblings: InspectedFile[], request: PlanRequest): FileReading {
  const { options, settings } = request;
  const timezone = options.timezone ?? settings.timezone;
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
    into: destination(one.layout, request),
    as_of: options.as_of && readTime(options.as_of, 'ymd', timezone),
    status: one.layout.statusIn?.(one.file),
    left_out: one.left_out,
    constants: one.constants,
  };
}

/** Refuses a status that is not understood, since counting it as paid or as unpaid could falsify spending. */
function refuseUnknownStatuses({ values }: InspectedFile, all: InspectedFile[]): void {
  const isUnknown = ({ option, counts_as }: InspectedFile['values'][number]): boolean =>
    option === 'statuses' && !counts_as;
  const unknown = values.filter(isUnknown);
  const [first] = unknown;
  if (!first) return;
  const rows = unknown.reduce((sum, value) => sum + value.rows, 0);
  const place = first.column ? ` in "${first.column}"` : '';
  const message = `has a status${place} that is not understood, on ${rows === 1 ? '1 row' : `${rows} rows`}. Say how each counts, or leave the column out`;
  const cells = sumValues(all.flatMap((one) => one.values.filter(isUnknown))).map(({ text }) => text);
  throw new FileRefusal('unknown_status', message, [{ option: 'statuses' }], cells);
}

/** The sources that an export of this layout could be from. */
function homesOf(layout: Layout | undefined, { settings: { sources } }: PlanRequest): string[] {
  return Object.keys(sources).filter((name) => layout?.provider && lookUp(sources, name)?.type === layout.provider);
}

function destination(layout: Layout, request: PlanRequest): string {
  const { settings, source, options } = request;
  const [{ into }, homes] = [options, homesOf(layout, request)];
  const fixes: Fix[] = [{ option: 'into' }];
  if (into === undefined) {
    if (homes.length > 1)
      throw unusable(`could belong to ${homes.join(' or ')}. Choose its source`, 'ambiguous_file', fixes);
    return (layout.provider && homeSource(settings, layout.provider)) ?? source;
  }
  if (into === source || homes.includes(into)) return into;
  throw unusable(`cannot be loaded into ${into}. ${suggest(into, [...homes, source])}`, 'unknown_source', fixes);
}
