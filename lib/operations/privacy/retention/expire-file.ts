import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { TributaryError } from '../../../core/errors.ts';
import type { Instant } from '../../../core/values/time.ts';
import { writeClean } from '../../../pipeline/clean/clean-writer.ts';
import { corrected, readCorrections } from '../../../pipeline/dead-letters/corrections.ts';
import type { LedgerFile } from '../../../pipeline/ledger/files.ts';
import { download, upload } from '../../../platform/aws/bucket.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { type Workspace, withWorkspace } from '../../../platform/duckdb/workspace.ts';
import type { Platform } from '../../../platform/platform.ts';
import { cleanKey, cleanRows, isAmong } from '../../../records/clean-format.ts';
import { formatEnvelope } from '../../../records/raw/envelope.ts';
import { rawMetadata, readLines } from '../../../records/raw/raw-file.ts';
import { TENANT_TABLES } from '../../../records/stored-tables/registry.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import type { SourceSettings } from '../../../sources/registry.ts';
import { purgeVersions } from '../copies/versions.ts';
import { withoutEvent } from './expired-line.ts';

export type ExpirePlatform = Pick<Platform, 'project' | 'now' | 'db' | 'raw' | 'processed' | 'journal'>;

export interface OldFile extends LedgerFile {
  tenant: string;
  source: SourceSettings;
}

interface Expired {
  lines: number[];
  record_ids: string[];
  subjects: string[];
}

/**
 * Takes the events out of a raw file and all that was made from it, unless any of them came since `before`. Returns how
 * many the tables lost. The raw file is rewritten first and marked as expired last, so a run that is cut off is
 * repeated.
 */
export async function expireFile(
  platform: ExpirePlatform,
  transaction: Queryable,
  file: OldFile,
  before: Instant,
): Promise<number> {
  const views = viewsOf(file.tenant);
  const letters = await transaction.query<{ line: number }>(
    `select line from ${views}.dead_letters where file_id = $1`,
    [file.id],
  );
  return withWorkspace(async (duck) => {
    const hasRaw = Boolean(await platform.raw.head(file.key));
    const expired = hasRaw
      ? await rewriteRaw(platform, duck, file, new Set(letters.map(({ line }) => line)), before)
      : await findInTables(transaction, file, before);
    if (!expired) return 0;
    // A missing raw file keeps its old versions: if it was deleted by mistake, they are all that is left of it.
    if (hasRaw && expired.lines.length > 0) await purgeVersions(platform, 'raw', [file.key]);
    const removed = expired.lines.length > 0 ? await removeDerived(platform, transaction, duck, file, expired) : 0;
    await transaction.query(
      `insert into ${views}.expired_files values ($1, $2)
       on conflict (file_id) do update set dead_letters = excluded.dead_letters`,
      [file.id, letters.length],
    );
    return removed;
  });
}

/**
 * Rewrites a raw file without its events. Every line keeps its place, since the ledger and the dead letters go by line
 * numbers.
 */
async function rewriteRaw(
  platform: ExpirePlatform,
  duck: Workspace,
  file: OldFile,
  deadLetters: Set<number>,
  before: Instant,
): Promise<Expired | undefined> {
  const { raw, journal, now } = platform;
  const [settings, expired_at] = [await tenantWithLocales(platform, file.tenant), now().toISOString()];
  const corrections = await readCorrections(journal, file.key);
  const expired: Expired = { lines: [], record_ids: [], subjects: [] };
  let [line, isChanged, isEarly] = [0, false, false];

  function expire(text: string): string {
    line++;
    if (deadLetters.has(line)) return text;
    const rest = withoutEvent(corrected(text, corrections.get(line)), file.source, settings, expired_at);
    if (!rest) return text;
    const { envelope, subjects } = rest;
    expired.lines.push(line);
    expired.record_ids.push(envelope.id);
    expired.subjects.push(...subjects);
    const stub = formatEnvelope(envelope);
    isChanged ||= stub !== text;
    isEarly ||= stub !== text && Date.parse(envelope.received_at) >= Date.parse(before);
    return stub;
  }

  async function* rewritten(): AsyncGenerator<string> {
    for await (const texts of readLines(raw, file.key)) yield texts.map((text) => `${expire(text)}\n`).join('');
  }

  await pipeline(rewritten, createGzip(), createWriteStream(duck.file('raw.gz')));
  if (line !== file.records) {
    const fault = `${file.key} has ${line} lines, but was sealed with ${file.records}.`;
    throw new TributaryError('damaged_file', `${fault} Restore its earlier version in S3.`);
  }
  if (isEarly) return undefined;
  if (isChanged) await raw.put(file.key, createReadStream(duck.file('raw.gz')), rawMetadata(file));
  return expired;
}

/** Finds a file's events in the tables, when the bucket's lifecycle rule has deleted the raw file. */
async function findInTables(transaction: Queryable, file: OldFile, before: Instant): Promise<Expired | undefined> {
  const views = viewsOf(file.tenant);
  const events = await transaction.query<{ record_id: string; subject: string; is_early: boolean }>(
    `select record_id, subject, received_at >= $2 as is_early from ${views}.records join ${views}.facts using (record_id)
     where file_id = $1 and kind = 'events'`,
    [file.id, before],
  );
  if (events.some(({ is_early }) => is_early)) return undefined;
  return {
    lines: Array.from({ length: file.records }, (_, at) => at + 1),
    record_ids: events.map(({ record_id }) => record_id),
    subjects: events.map(({ subject }) => subject),
  };
}

const EXPIRING = TENANT_TABLES.filter(({ expiresWithEvent }) => expiresWithEvent).map(({ name }) => name);

/**
 * Removes the events from the clean files and tables of every generation, or a rollback would bring them back. The next
 * merge recomputes the profiles.
 */
async function removeDerived(
  platform: ExpirePlatform,
  transaction: Queryable,
  duck: Workspace,
  { tenant, key }: OldFile,
  { lines, record_ids, subjects }: Expired,
): Promise<number> {
  const lanes = await transaction.query<{ name: string }>(
    "select name from tributary.tenants where split_part(name, '~', 1) = $1",
    [tenant],
  );
  const cleanings = await transaction.query<{ rebuild: number | null }>(
    lanes.map(({ name }) => `select rebuild from ${viewsOf(name)}.files where key = $1`).join(' union '),
    [key],
  );
  for (const { rebuild } of cleanings) await rewriteClean(platform, duck, cleanKey(key, rebuild), lines);

  let removed = 0;
  for (const { name } of lanes) {
    const views = viewsOf(name);
    const deletes = EXPIRING.map(
      (table) =>
        `expired_${table} as (delete from ${views}.${table} where (subject, record_id) in (table gone) returning true)`,
    );
    const rows = await transaction.query(
      `with gone as (
         delete from ${views}.facts
         where subject in (select unnest($1::text[])) and kind = 'events' and record_id in (select unnest($2::text[]))
         returning subject, record_id),
       stale as (insert into ${views}.stale_subjects select distinct subject from gone on conflict do nothing),
       ${deletes.join(', ')}
       table expired_events`,
      [subjects, record_ids],
    );
    if (name === tenant) removed = rows.length;
  }
  return removed;
}

async function rewriteClean(platform: ExpirePlatform, duck: Workspace, key: string, lines: number[]): Promise<void> {
  const { processed } = platform;
  // A rebuild that failed may never have written this clean file.
  if (!(await processed.head(key))) return;
  await download(processed, key, duck.file('before.parquet'));
  const events = `case when not ${isAmong(lines)} then events end`;
  const rows = `(select * replace (${events} as events) from ${cleanRows(duck.file('before.parquet'))} order by line)`;
  await upload(processed, key, await writeClean(duck, rows));
  await purgeVersions(platform, 'processed', [key]);
}
