import { log } from '../../../core/log.ts';
import { cleanWriter } from '../../../pipeline/clean/clean-writer.ts';
import { addToReceipt } from '../../../pipeline/erasures/store.ts';
import type { LedgerFile } from '../../../pipeline/ledger/files.ts';
import { download, upload } from '../../../platform/aws/bucket.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { locks } from '../../../platform/db/locks.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { columnList } from '../../../platform/duckdb/duck-sql.ts';
import { type Workspace, withWorkspace } from '../../../platform/duckdb/workspace.ts';
import type { Platform } from '../../../platform/platform.ts';
import { CLEAN_COLUMNS, type CleanRecord, cleanKey, cleanKeyPrefix, cleanRows } from '../../../records/clean-format.ts';
import type { Group } from '../../../records/raw/envelope.ts';
import { isUnreadable, parseRawKey } from '../../../records/raw/raw-file.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import type { ErasureBatch } from './batch.ts';
import { envelopeIn } from './line-text.ts';
import { findChanges, isNamedInFile, type LineChanges, rewriteRaw } from './raw-lines.ts';
import { lineOf, type RedactionContext, suppressed } from './redact.ts';

type RewritePlatform = Pick<Platform, 'project' | 'db' | 'raw' | 'processed' | 'deadLetters' | 'journal'>;

/**
 * Selects the rows of `erasure_files` ("notes") that say a batch has yet to search a file. `$1` is the file's key, and
 * `$2` the erasures.
 */
const NOTES = 'key = $1 and (erasure = any($2) or erasure is null and cardinality($2::int[]) = 0)';
const notesOf = ({ erasures }: ErasureBatch, key: string): unknown[] => [key, erasures.map(({ number }) => number)];

/**
 * Redacts a loaded raw file and all that was made from it, and notes the changed lines for `redactTables`. The clean
 * file decides whose each record is, as it did for the tables, whatever the configuration is today, and so it is
 * rewritten last. Returns false if the file must wait for a replay to end.
 */
export async function redactLoadedFile(platform: RewritePlatform, batch: ErasureBatch, key: string): Promise<boolean> {
  const { db, processed } = platform;
  const context = await contextOf(platform, key, false);
  return withFile(platform, batch, key, async (file, duck) => {
    const [path, clean] = [duck.file('before.parquet'), cleanKey(key, file.rebuild)];
    // Go on without a clean file that has been lost: only a rebuild could make it again, and none can start now.
    const hasClean = Boolean(await processed.head(clean));
    if (hasClean) await download(processed, clean, path).then(() => loadAsText(duck, path));
    const changes = await findChanges(platform, batch, file, context, async (texts, first) => {
      if (!hasClean) return texts.map((text, at) => lineOf(text, first + at, context.settings));
      const records = await readRecords(duck, first, texts.length);
      return records.map((record, at) => ({
        record,
        text: texts[at] as string,
        envelope: envelopeIn(texts[at] as string),
      }));
    });
    if (changes.size === 0) return true;
    if (file.state !== 'loaded') return false;

    await suppressSetAside(db, file, changes, context);
    await noteLines(db, file, changes);
    await removeCleanFiles(platform, key, clean);
    await rewriteRaw(platform, duck, file, changes);
    if (!hasClean) return true;
    const writer = await cleanWriter(duck);
    await writer.carryOver(path, [...changes.keys()]);
    await writer.add([...changes.values()].map(({ record }) => record));
    await upload(processed, clean, await writer.finish());
    return true;
  });
}

/**
 * Redacts a raw file that has brought nothing of the erased people to the tables, because `clean` screened it or it was
 * parked before it loaded.
 */
export async function redactRawFile(platform: RewritePlatform, batch: ErasureBatch, key: string): Promise<void> {
  const context = await contextOf(platform, key, true);
  await withFile(platform, batch, key, async (file, duck) => {
    const changes = await findChanges(platform, batch, file, context, async (texts, first) =>
      texts.map((text, at) => lineOf(text, first + at, context.settings)),
    );
    if (changes.size === 0) return true;
    // Without its clean files, a parked file is cleaned afresh from the redacted lines when it is retried.
    if (file.state === 'parked' && !file.loaded_at) await removeCleanFiles(platform, key);
    await rewriteRaw(platform, duck, file, changes);
    const steps = [...changes.values()].flatMap((change) => change.steps);
    for (const [erasure, own] of Map.groupBy(steps, (step) => step.erasure)) {
      const records = own.filter(({ kept }) => kept).length;
      await addToReceipt(platform.db, erasure, { records, records_masked: own.length - records, raw_files: 1 });
    }
    return true;
  }).catch((error) => passOver(platform, batch, key, error));
}

/**
 * Whether a file needs redacting. A file that no index points to is searched as text, and its note is deleted unless
 * the text names an erased person.
 */
export async function isSuspected(platform: RewritePlatform, batch: ErasureBatch, key: string): Promise<boolean> {
  const { db } = platform;
  const notes = notesOf(batch, key);
  if ((await db.query(`select from tributary.erasure_files where ${NOTES} and is_suspected`, notes)).length > 0)
    return true;
  const isNamed = await isNamedInFile(platform, batch, key).catch((error) => passOver(platform, batch, key, error));
  // The suspicion is stored, because after a crash the raw file may be rewritten and the clean file not, and a second
  // search of the text would find nothing.
  if (isNamed) await db.query(`update tributary.erasure_files set is_suspected = true where ${NOTES}`, notes);
  else await db.query(`delete from tributary.erasure_files where ${NOTES}`, notes);
  return isNamed;
}

/** Skips a damaged file, which must not keep every erasure from ending. The receipts say that it was not searched. */
async function passOver({ db }: RewritePlatform, batch: ErasureBatch, key: string, error: unknown): Promise<false> {
  if (!isUnreadable(error)) throw error;
  log.error('A raw file is damaged, and could not be searched for erased people', error, { key });
  for (const erasure of batch.erasures) await addToReceipt(db, erasure, { files_unreadable: 1 });
  await db.query(`delete from tributary.erasure_files where ${NOTES}`, notesOf(batch, key));
  return false;
}

async function contextOf(platform: RewritePlatform, key: string, isNew: boolean): Promise<RedactionContext> {
  const group = parseRawKey(key) as Group;
  return { group, settings: await tenantWithLocales(platform, group.tenant), isNew };
}

/**
 * Runs `work` on a file, and deletes the file's notes if `work` returns true. Call it under the writer lock, so that
 * nothing else writes the file or its clean file.
 */
function withFile(
  { db }: RewritePlatform,
  batch: ErasureBatch,
  key: string,
  work: (file: LedgerFile & { state: string }, duck: Workspace) => Promise<boolean>,
): Promise<boolean> {
  const { tenant } = parseRawKey(key) as Group;
  return db.locked(locks.clean(key), async (session) => {
    const [file] = await session.query<LedgerFile & { state: string }>(
      `select * from ${viewsOf(tenant)}.files where key = $1`,
      [key],
    );
    if (file && !(await withWorkspace((duck) => work(file, duck)))) return false;
    await session.query(`delete from tributary.erasure_files where ${NOTES}`, notesOf(batch, key));
    return true;
  });
}

/**
 * Treats a record that failed a merge as suppressed. The clean file has its facts, but as a dead letter it never
 * counted.
 */
async function suppressSetAside(
  db: Queryable,
  file: LedgerFile,
  changes: LineChanges,
  context: RedactionContext,
): Promise<void> {
  const letters = await db.query<{ line: number }>(
    `select line from ${viewsOf(context.group.tenant)}.dead_letters where file_id = $1`,
    [file.id],
  );
  for (const { line } of letters) {
    const change = changes.get(line);
    if (change?.kept && change.record.outcome === 'loaded')
      changes.set(line, { ...change, ...suppressed(change, context) });
  }
}

/** Removes a raw file's clean files, including those of other generations and of a database that was lost. */
async function removeCleanFiles({ processed }: RewritePlatform, key: string, except?: string): Promise<void> {
  const keys = await Array.fromAsync(processed.list(cleanKeyPrefix(key)));
  await processed.remove(keys.filter((one) => one !== except));
}

async function noteLines(db: Queryable, file: LedgerFile, changes: LineChanges): Promise<void> {
  const lines = [...changes].flatMap(([line, { record, steps }]) =>
    steps.map(({ erasure, kept, masked }) => ({
      erasure: erasure.number,
      line,
      record_id: record.record_id,
      kept,
      masked,
    })),
  );
  await db.query(
    `insert into tributary.erasure_lines (file_id, erasure, line, record_id, kept, masked)
     select $1, * from json_to_recordset($2) as noted (erasure int, line int, record_id text, kept jsonb, masked jsonb)
     on conflict do nothing`,
    [file.id, JSON.stringify(lines)],
  );
}

/**
 * Loads a clean file into the table `earlier`, with decimals and instants as text so that they are written back
 * unchanged.
 */
async function loadAsText(duck: Workspace, path: string): Promise<void> {
  const columns = columnList(CLEAN_COLUMNS).replace(/decimal\(\d+, \d+\)|timestamp\b/g, 'text');
  await duck.run(`create table earlier (${columns}); insert into earlier by name from ${cleanRows(path)}`);
}

async function readRecords(duck: Workspace, first: number, count: number): Promise<CleanRecord[]> {
  const rows = await duck.rows<{ json: string }>(
    `select to_json(earlier)::text as json from earlier where line >= ${first} and line < ${first + count} order by line`,
  );
  return rows.map(({ json }) => JSON.parse(json));
}
