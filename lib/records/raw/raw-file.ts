import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { TributaryError } from '../../core/errors.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Group } from './envelope.ts';

export interface RawSummary {
  records: number;
  /** The id of the file's first record. */
  correlation_id: string;
}

const KEY = /^([^/]+)\/([^/]+)\/year=\d{4}\/month=\d\d\/day=\d\d\/([\w-]+?)_batch_[\w-]+\.ndjson\.gz$/;
const NEWLINE = 0x0a;

export function rawKey({ tenant, source, stream }: Group, day: Date, id: string): string {
  return `${dayPrefix(tenant, source, day)}${stream}_batch_${id}.ndjson.gz`;
}

export function dayPrefix(tenant: string, source: string, day: Date): string {
  const [year, month, date] = day.toISOString().slice(0, 10).split('-');
  return `${tenant}/${source}/year=${year}/month=${month}/day=${date}/`;
}

export function parseRawKey(key: string): Group | undefined {
  const [, tenant, source, stream] = KEY.exec(key) ?? [];
  return tenant && source && stream ? { tenant, source, stream } : undefined;
}

export function rawMetadata({ records, correlation_id }: RawSummary): Record<string, string> {
  return { records: String(records), 'correlation-id': correlation_id };
}

/**
 * Summarises a raw file from its metadata, or by counting its lines if it was copied in without any. Undefined if there
 * is no such file.
 */
export async function summarizeRawFile(raw: Bucket, key: string): Promise<RawSummary | undefined> {
  const metadata = await raw.head(key);
  if (!metadata) return undefined;
  const correlation_id = metadata['correlation-id'] ?? key;
  if (metadata.records) return { records: Number(metadata.records), correlation_id };
  let records = 0;
  try {
    for await (const lines of readLines(raw, key)) records += lines.length;
  } catch (error) {
    // A damaged file is still entered in the ledger, where it is parked for all to see.
    if (!isUnreadable(error)) throw error;
  }
  return { records, correlation_id };
}

/** A raw file's lines, a few at a time. Only a line feed ends a line, since a body may hold any other separator. */
export async function* readLines(raw: Bucket, key: string): AsyncGenerator<string[]> {
  let unfinished: Buffer[] = [];
  for await (const chunk of unzipped(raw, key)) {
    const lines: string[] = [];
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      const line = chunk.subarray(start, end);
      lines.push((unfinished.length > 0 ? Buffer.concat([...unfinished, line]) : line).toString());
      unfinished = [];
      start = end + 1;
    }
    if (start < chunk.length) unfinished.push(chunk.subarray(start));
    yield lines;
  }
  if (unfinished.length > 0) yield [Buffer.concat(unfinished).toString()];
}

async function* unzipped(raw: Bucket, key: string): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(await raw.stream(key), createGunzip({ chunkSize: 2 ** 20 }), () => {});
  } catch (cause) {
    if (!isUnreadable(cause)) throw cause;
    const message = `${key} is not gzip to its end. Restore its earlier version in S3.`;
    throw new TributaryError('damaged_file', message, { cause });
  }
}

/** Whether the error comes from a corrupt or truncated gzip file, which a retry would not help. */
export function isUnreadable(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return ('code' in error && /^Z_(?:DATA|BUF)_ERROR$/.test(String(error.code))) || isUnreadable(error.cause);
}
