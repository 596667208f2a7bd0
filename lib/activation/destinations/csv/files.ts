import { parse } from 'csv-parse/sync';
import { BYTE_ORDER_MARK, csvRow } from '../../../core/values/csv.ts';
import { type Bucket, readObject } from '../../../platform/aws/bucket.ts';

/** A change to the layout or to the leading columns takes a new version. */
export const ROOT = 'audiences/v1';
export const LEADING_COLUMNS = ['profile_id', 'change', 'changed_at', 'sequence'];

export function folderOf(tenant: string, destination: string): string {
  return `${ROOT}/${tenant}/${destination}/`;
}

/** The key of a delivery's file. Keys sort in the order of delivery, and a retry writes to the same key. */
export function fileKey(folder: string, segment: string, sequence: number): string {
  return `${folder}${segment}/${String(sequence).padStart(12, '0')}.csv`;
}

export function writeFile(bucket: Bucket, key: string, lines: unknown[][]): Promise<void> {
  return bucket.put(key, BYTE_ORDER_MARK + lines.map((cells) => `${csvRow(cells)}\r\n`).join(''));
}

/**
 * Rewrites the files that have a row for any of the profiles, without those rows. The other rows are unchanged, since
 * `csvRow` does not escape a cell twice.
 */
export async function eraseFromFiles(bucket: Bucket, folder: string, ids: string[]): Promise<void> {
  const erased = new Set(ids);
  for await (const key of bucket.list(folder)) {
    if (!key.endsWith('.csv')) continue;
    const text = String(await readObject(bucket, key));
    // This test is far quicker than parsing, and most files have none of the people.
    if (!text.split('\r\n').some((line) => erased.has(line.slice(0, line.indexOf(','))))) continue;
    const lines = parse(text, { bom: true, record_delimiter: '\r\n' });
    const kept = lines.filter(([id = '']) => !erased.has(id));
    if (kept.length < lines.length) await writeFile(bucket, key, kept);
  }
}
