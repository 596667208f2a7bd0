import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';

/** Describes a snapshot: a gzipped file in which each line is a JSON array of one row's values as text. */
export const snapshotSchema = z.object({
  v: z.literal(1),
  taken_at: instant,
  columns: z.array(z.object({ name: z.string(), type: z.string().describe("PostgreSQL's") })),
  rows: z.int(),
  sha256: z.string(),
});
export type Snapshot = z.output<typeof snapshotSchema>;

export type SnapshotRow = (string | null)[];

/** A snapshot that has been downloaded to `path`. */
export interface SnapshotFile extends Snapshot {
  path: string;
}

/** Stores the text and returns the file's SHA-256. The file is a single gzip member, since a browser reads no more. */
export async function putSnapshot(bucket: Bucket, key: string, text: AsyncIterable<string>): Promise<string> {
  const checksum = createHash('sha256');
  async function* zipped(): AsyncGenerator<Buffer> {
    // A failure of either stream is thrown by the loop.
    for await (const chunk of pipeline(text, createGzip({ level: 1 }), () => {})) {
      checksum.update(chunk);
      yield chunk;
    }
  }
  await bucket.put(key, Readable.from(zipped(), { objectMode: false }));
  return checksum.digest('hex');
}

/** Reads a snapshot's rows, about 64 kB at a time. */
export async function* readBatches({ path }: SnapshotFile): AsyncGenerator<SnapshotRow[]> {
  // A failure of either stream is thrown by the loop.
  const text = pipeline(createReadStream(path), createGunzip({ chunkSize: 2 ** 16 }), () => {}).setEncoding('utf8');
  let rest = '';
  for await (const chunk of text) {
    const lines: string[] = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (lines.length > 0) yield lines.map((line) => JSON.parse(line));
  }
}

const USUAL_SCALE = 9;

/**
 * For each numeric column, a decimal type within `limits` that holds all its values exactly, if there is such a type.
 * The scale stays the same from one export to the next unless a value needs more.
 */
export async function decimalTypes(
  snapshot: SnapshotFile,
  limits: { precision: number; scale: number },
): Promise<(string | undefined)[]> {
  const needs = snapshot.columns.map(({ type }) => (type === 'numeric' ? { whole: 0, scale: USUAL_SCALE } : undefined));
  for await (const rows of needs.some(Boolean) ? readBatches(snapshot) : []) {
    for (const [index, need] of needs.entries()) {
      if (!need) continue;
      for (const row of rows) {
        const [, whole, fraction = ''] = /^-?(\d+)(?:\.(\d*?)0*)?$/.exec(row[index] ?? '0') ?? [];
        // No decimal type holds NaN or Infinity.
        need.whole = Math.max(need.whole, whole?.length ?? Number.POSITIVE_INFINITY);
        need.scale = Math.max(need.scale, fraction.length);
      }
    }
  }
  return needs.map((need) =>
    need && need.scale <= limits.scale && need.whole + need.scale <= limits.precision
      ? `decimal(${limits.precision}, ${need.scale})`
      : undefined,
  );
}
