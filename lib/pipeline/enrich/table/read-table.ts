import { readColumns } from '../../../platform/files/csv-columns.ts';
import { unusable } from '../../../platform/files/rows.ts';
import { foldKey, type TableRow } from './table-lookup.ts';

/** The limit is small because tables are bundled with every function. */
const MAX_MEGABYTES = 5;

/** The given columns of a CSV file, one row for each key. The first column is the key. */
export function readTable(path: string, columns: string[]): TableRow[] {
  const rows = new Map<string, { number: number; values: string[] }>();
  for (const { number, cells } of readColumns(path, columns, MAX_MEGABYTES)) {
    const [cell = '', ...values] = cells;
    const key = foldKey(cell);
    const earlier = rows.get(key);
    if (earlier?.values.some((value, index) => value !== values[index])) {
      throw unusable(`gives one key different values on lines ${earlier.number} and ${number}. Keep one of the two`);
    }
    if (key && !earlier) rows.set(key, { number, values });
  }
  return Array.from(rows, ([key, { values }]) => [key, ...values]);
}
