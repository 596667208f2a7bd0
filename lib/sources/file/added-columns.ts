import { consentStateOf } from '../../core/values/consent-words.ts';
import { readTime } from '../../core/values/written-time.ts';
import { type FileRow, foldHeading } from '../../platform/files/rows.ts';
import { codeText } from '../layouts/cells.ts';
import type { FileReading, Layout } from '../layouts/layout.ts';

const headings = new WeakMap<Layout, Map<string, string>>();

/**
 * Adds to a record's reading the columns that the release which imported it did not know. Otherwise a rebuild would go
 * on passing over the unsubscribes in an old import. A column is added only if it can be read, so this never causes a
 * record to be rejected.
 */
export function withAddedColumns(layout: Layout, reading: FileReading, rows: FileRow[]): FileReading {
  if (!layout.added) return reading;
  const columns = { ...reading.columns };
  const taken = new Set(Object.values(columns));
  for (const column of Object.keys(rows[0]?.cells ?? {})) {
    const field = taken.has(column) ? undefined : fieldsByHeading(layout).get(foldHeading(column));
    if (!field || field in columns || reading.left_out?.includes(field)) continue;
    if (rows.every(({ cells }) => isReadable(field, codeText(cells[column])))) columns[field] = column;
  }
  return { ...reading, columns };
}

/** A date must start with its year, since the order of this column's days and months was never settled. */
function isReadable(field: string, text: string | null | undefined): boolean {
  if (!text) return true;
  if (field.endsWith('_at')) return /^\d{4}-/.test(text) && readTime(text, 'ymd', 'UTC') !== undefined;
  return !field.endsWith('_consent') || consentStateOf(text) !== undefined;
}

function fieldsByHeading(layout: Layout): Map<string, string> {
  const known =
    headings.get(layout) ??
    new Map(
      Object.entries(layout.added ?? {}).flatMap(([field, names]) => names.map((name) => [foldHeading(name), field])),
    );
  headings.set(layout, known);
  return known;
}
