import type { Instant } from '../../core/values/time.ts';
import type { SourceName } from '../../intake/extract/sources.ts';
import { latestManifest, type Manifest } from '../../intake/ingest/manifest.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { parseRawKey } from '../../records/raw/raw-file.ts';
import { TEST_FILES, TEST_FILING } from '../../records/raw/test-stream.ts';

/** A part in the spool, or a raw file. */
export interface RecordBatch {
  key: string;
  stream: string;
  records: number;
  /** When the batch's last records arrived, in milliseconds since 1970, as nearly as can be told without opening it. */
  at: number;
}

export interface SourceBatches {
  waiting: RecordBatch[];
  sealed: RecordBatch[];
  /** How many of the records in `waiting` are in no raw file yet. */
  unsealed: number;
}

const PART = /([^/]+)\/(\d+)_[^/]+_(\d+)\.ndjson\.gz$/;

/**
 * A source's parts and its last raw files, each newest first. A record moves from a part to a manifest's file to the
 * ledger, and the three are read in that order, so that no record slips between them.
 */
export async function latestBatches(
  { spool, db }: Pick<Platform, 'spool' | 'db'>,
  { tenant, source }: SourceName,
  limit: number,
  { withTests = true } = {},
): Promise<SourceBatches> {
  const parts = await Array.fromAsync(spool.list(`parts/v1/${tenant}/${source}/`));
  const streams = await spool.folders(`manifests/${tenant}/${source}/`);
  const manifests = await Promise.all(streams.map((stream) => latestManifest(spool, { tenant, source, stream })));
  const entered = await db.query<{ key: string; records: number; entered_at: Instant }>(
    `select key, records, entered_at from ${viewsOf(tenant)}.files
     where source = $1 and ($3 or key not like $4) order by entered_at desc, id desc limit $2`,
    [source, limit, withTests, TEST_FILES],
  );

  const last = new Map(manifests.flatMap((one) => (one ? [[one.raw_key, promisedBy(one)] as const] : [])));
  const others = entered
    .filter(({ key }) => !last.has(key))
    .map(({ key, records, entered_at }): RecordBatch => {
      const stream = parseRawKey(key)?.stream ?? '';
      // A file enters the ledger after its records came, and long after in a restore, so that time is capped.
      const bound = isSealed(key) ? [...last.values()].find((one) => one.stream === stream)?.at : endOfDay(key);
      return { key, stream, records, at: Math.min(Date.parse(entered_at), bound ?? Number.POSITIVE_INFINITY) };
    });
  const wanted = (batches: RecordBatch[]): RecordBatch[] =>
    newestFirst(batches.filter(({ stream }) => withTests || stream !== TEST_FILING.stream));
  const waiting = wanted(parts.flatMap(partAt));
  const taken = new Map(manifests.flatMap((one) => one?.slices ?? []).map(({ part, to }) => [part, to]));
  const unsealed = waiting.reduce((sum, { key, records }) => sum + records - (taken.get(key) ?? 0), 0);
  return { waiting, sealed: wanted([...last.values(), ...others]), unsealed };
}

function partAt(key: string): RecordBatch[] {
  const [, stream, at, records] = PART.exec(key) ?? [];
  return stream ? [{ key, stream, records: Number(records), at: Number(at) }] : [];
}

function promisedBy({ raw_key: key, slices }: Manifest): RecordBatch {
  const parts = slices.flatMap(({ part }) => partAt(part));
  const records = slices.reduce((sum, { from, to }) => sum + to - from, 0);
  return { key, stream: parts[0]?.stream ?? '', records, at: Math.max(...parts.map(({ at }) => at)) };
}

/** Whether a raw file was sealed from the spool, rather than written whole by an import or a tap. */
function isSealed(key: string): boolean {
  return /_batch_\d+-[0-9a-f]{10}\.ndjson\.gz$/.test(key);
}

function endOfDay(key: string): number | undefined {
  const [, year, month, day] = /year=(\d+)\/month=(\d+)\/day=(\d+)/.exec(key) ?? [];
  return Date.parse(`${year}-${month}-${day}T23:59:59.999Z`) || undefined;
}

function newestFirst(batches: RecordBatch[]): RecordBatch[] {
  return batches.sort((a, b) => b.at - a.at);
}
