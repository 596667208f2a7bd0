import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { SourceName } from '../../intake/extract/sources.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Platform } from '../../platform/platform.ts';
import { FULL_FILE } from '../../records/raw/envelope.ts';
import { isUnreadable, readLines } from '../../records/raw/raw-file.ts';
import type { SourceSettings, TenantSources } from '../../sources/registry.ts';
import { latestBatches, type RecordBatch } from './batches.ts';
import { type Glimpse, glimpse } from './glimpse.ts';
import { outcomesOf, type TailOutcome, tailOutcomeSchema } from './outcomes.ts';

export const tailedSchema = z.object({
  record_id: z.string(),
  received_at: instant,
  stream: z.string(),
  topic: z.string(),
  ...tailOutcomeSchema.shape,
  subject: z.string().nullable(),
  body: z.string(),
});
export type TailRecord = z.output<typeof tailedSchema>;
type LineReader = (text: string, line: number) => Glimpse | undefined;

export const LONGEST_TAIL = 100;
/**
 * Gzip can only be read from its start, so the end of a file is cached between polls. The cache is brief, because an
 * erasure may rewrite the file.
 */
const REMEMBER_MS = 60_000;
const remembered = new Map<string, { until: number; end: Glimpse[] }>();

/** A source's last records, newest first. The cost depends on `limit`, and not on the source's history. */
export async function readTail(
  platform: Pick<Platform, 'spool' | 'raw' | 'db' | 'now'>,
  name: SourceName,
  { source, tenant, limit }: { source: SourceSettings; tenant: TenantSources; limit: number },
): Promise<TailRecord[]> {
  const { spool, raw, db } = platform;
  const now = platform.now().getTime();
  for (const [key, { until }] of remembered) if (until <= now) remembered.delete(key);

  async function endOf(bucket: Bucket, { key }: RecordBatch): Promise<(Glimpse & { key: string })[]> {
    const end =
      remembered.get(key)?.end ?? (await readEnd(bucket, key, (text, line) => glimpse(text, line, source, tenant)));
    if (end && !remembered.has(key)) remembered.set(key, { until: now + REMEMBER_MS, end });
    return (end ?? []).map((record) => ({ ...record, key }));
  }

  const { waiting, sealed } = await latestBatches(platform, name, limit);
  const ends = await Promise.all([
    ...worthReading(waiting, limit).map((part) => endOf(spool, part)),
    ...worthReading(sealed, limit).map((file) => endOf(raw, file)),
  ]);
  // A record that is in both a part and a raw file is taken from the file.
  const latest = [...new Map(ends.flat().map((record) => [record.record_id, record])).values()]
    .sort((a, b) => Date.parse(b.received_at) - Date.parse(a.received_at) || b.line - a.line)
    .slice(0, limit);
  const outcomes = await outcomesOf(db, name.tenant, latest);
  return latest.map(({ record_id, received_at, stream, topic, subject, body }, at) => ({
    ...{ record_id, received_at, stream, topic },
    ...(outcomes[at] as TailOutcome),
    ...{ subject, body },
  }));
}

/**
 * The newest batches that together hold `limit` records of each stream, since streams overlap in time. No more are
 * taken once they hold as many records as a full raw file.
 */
function worthReading(batches: RecordBatch[], limit: number): RecordBatch[] {
  const taken = new Map<string, number>();
  let total = 0;
  return batches
    .filter(({ stream, records }) => {
      const before = taken.get(stream) ?? 0;
      if (before >= limit || total >= FULL_FILE) return false;
      taken.set(stream, before + records);
      total += records;
      return true;
    })
    .slice(0, limit);
}

/**
 * The last lines of a part or raw file. Undefined if the object is missing, as a part is just after sealing and a raw
 * file just before. A damaged file gives the lines that can be read.
 */
async function readEnd(bucket: Bucket, key: string, read: LineReader): Promise<Glimpse[] | undefined> {
  let last: string[] = [];
  let lines = 0;
  try {
    for await (const texts of readLines(bucket, key)) {
      last = [...last, ...texts].slice(-LONGEST_TAIL);
      lines += texts.length;
    }
  } catch (error) {
    if ((error as Error).name === 'NoSuchKey') return undefined;
    if (!isUnreadable(error)) throw error;
  }
  return last.flatMap((text, at) => read(text, lines - last.length + at + 1) ?? []);
}
