import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BYTE_ORDER_MARK, csvRow } from '../../core/values/csv.ts';
import { readBatches, type SnapshotFile } from './snapshot.ts';

/** Excel drops what comes after row 1,048,576. */
const ROWS_PER_FILE = 1_000_000;

/** Writes a snapshot into the folder as CSV files, and returns their names. */
export async function writeCsv(snapshot: SnapshotFile, folder: string, rowsPerFile = ROWS_PER_FILE): Promise<string[]> {
  const lines = (rows: unknown[][]): string => rows.map((row) => `${csvRow(row)}\r\n`).join('');
  const nameOf = (part: number): string => `part-${String(part + 1).padStart(5, '0')}.csv`;
  const names = Array.from({ length: Math.ceil(snapshot.rows / rowsPerFile) || 1 }, (_, part) => nameOf(part));
  const header = BYTE_ORDER_MARK + lines([snapshot.columns.map(({ name }) => name)]);
  for (const name of names) await writeFile(join(folder, name), header);

  let written = 0;
  for await (const batch of readBatches(snapshot)) {
    const parts = Map.groupBy(batch, (_, index) => Math.floor((written + index) / rowsPerFile));
    for (const [part, rows] of parts) await appendFile(join(folder, nameOf(part)), lines(rows));
    written += batch.length;
  }
  return names;
}
