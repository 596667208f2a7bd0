import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { isPassingFault } from '../../core/passing-faults.ts';
import type { Instant } from '../../core/values/time.ts';
import type { TakenBack } from '../../intake/undo/files.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { addToOutbox } from '../../platform/db/outbox.ts';
import { isLane, viewsOf } from '../../platform/db/tenants.ts';
import type { RawSummary } from '../../records/raw/raw-file.ts';

// A file goes received -> cleaned -> loaded, and round again for each replay or undo. An attempt is counted when it
// starts, so that an attempt which times out or runs out of memory counts too.

export interface LedgerFile extends RawSummary {
  id: number;
  key: string;
  /** When the file was first loaded. A file that has this time and is waiting again is being replayed or undone. */
  loaded_at?: Instant | null;
  /** The rebuild that the file was last cleaned for. */
  rebuild?: number | null;
  /** How often the step that the file is waiting for has been tried before. */
  attempts?: number;
  taken_back?: TakenBack | null;
}

export interface FileLine {
  file_id: number;
  line: number;
}

export const MAX_ATTEMPTS = 4;

/** Enters a raw file in the ledger. Returns false if it was there already. */
export async function enterFile(
  db: Queryable,
  tenant: string,
  source: string,
  key: string,
  summary: RawSummary,
): Promise<boolean> {
  const added = await db.query(
    `insert into ${viewsOf(tenant)}.files (key, source, records, correlation_id) values ($1, $2, $3, $4)
     on conflict (key) do nothing returning id`,
    [key, source, summary.records, summary.correlation_id],
  );
  return added.length > 0;
}

/**
 * Counts an attempt to clean the file, and returns the file. Undefined if it needs no cleaning or has no attempts left.
 */
export async function startCleaning(db: Queryable, tenant: string, key: string): Promise<LedgerFile | undefined> {
  const [file] = await db.query<LedgerFile>(
    `update ${viewsOf(tenant)}.files set attempts = attempts + 1, last_error = null
     where key = $1 and state = 'received' and attempts < $2 returning *`,
    [key, MAX_ATTEMPTS],
  );
  if (!file) await parkExhausted(db, tenant, [key]);
  return file;
}

/** Marks the file as overdue, so that the next sweep queues it again, whichever release is running by then. */
export async function leaveToSweep(db: Queryable, tenant: string, key: string): Promise<void> {
  await db.query(`update ${viewsOf(tenant)}.files set queued_at = 'epoch' where key = $1`, [key]);
}

export async function markCleaned(db: Queryable, tenant: string, { id }: LedgerFile): Promise<void> {
  await db.query(
    `update ${viewsOf(tenant)}.files set state = 'cleaned', attempts = 0, last_error = null, is_kept = false
     where id = $1 and state in ('received', 'parked')`,
    [id],
  );
}

/**
 * The next files to merge: as many as fit in `limit` records. A file that has failed before is merged alone. It goes
 * after the others that were waiting at `since` and before any that came later, so that steady traffic cannot starve
 * it.
 */
export async function startMerging(db: Queryable, tenant: string, limit: number, since?: Date): Promise<LedgerFile[]> {
  const files = `${viewsOf(tenant)}.files`;
  const waiting = await db.query<LedgerFile & { attempts: number }>(
    `select * from ${files} where state = 'cleaned'
     order by attempts = 0 and entered_at > coalesce($1::timestamptz, 'infinity'), attempts, id limit 200`,
    [since],
  );
  await parkExhausted(
    db,
    tenant,
    waiting.filter(({ attempts }) => attempts >= MAX_ATTEMPTS).map(({ key }) => key),
  );

  const chosen: LedgerFile[] = [];
  let records = 0;
  for (const file of waiting) {
    records += file.records;
    if (file.attempts >= MAX_ATTEMPTS || (chosen.length > 0 && (file.attempts > 0 || records > limit))) break;
    chosen.push(file);
    if (file.attempts > 0) break;
  }
  await db.query(`update ${files} set attempts = attempts + 1 where id = any($1)`, [chosen.map(({ id }) => id)]);
  return chosen;
}

/** Marks the files as loaded. Returns whether any must go round again, for a replay that is still waiting on it. */
export async function markLoaded(generation: Queryable, files: LedgerFile[]): Promise<boolean> {
  const ids = files.map(({ id }) => id);
  await generation.query(
    "update files set state = 'loaded', loaded_at = coalesce(loaded_at, now()), last_error = null where id = any($1)",
    [ids],
  );
  const again = await generation.query(
    `update files set state = 'received', attempts = 0, queued_at = 'epoch'
     where id in (select file_id from replay_lines where file_id = any($1) and outcome is null) returning id`,
    [ids],
  );
  return again.length > 0;
}

/**
 * Records the files' error, and parks those with no attempts left. An outage is not a file's fault, so it never uses up
 * the last attempt.
 */
export async function noteFailure(db: Queryable, tenant: string, files: LedgerFile[], error: unknown): Promise<void> {
  const keys = files.map(({ key }) => key);
  await db.query(
    `update ${viewsOf(tenant)}.files set last_error = $2, attempts = least(attempts, $3) where key = any($1)`,
    [keys, describeError(error), isPassingFault(error) ? MAX_ATTEMPTS - 1 : MAX_ATTEMPTS],
  );
  await parkExhausted(db, tenant, keys);
}

/** Gives every file that is not loaded a fresh start at the next sweep. A parked file is cleaned again. */
export async function retryFiles(db: Queryable, tenant: string): Promise<number> {
  const files = await db.query(
    `update ${viewsOf(tenant)}.files
     set state = case when state = 'parked' then 'received' else state end, attempts = 0, queued_at = 'epoch'
     where state <> 'loaded' returning id`,
  );
  return files.length;
}

/**
 * Marks as queued, and returns, the files whose message to `clean` seems lost. With `isImpatient`, that is every
 * waiting file that is not being cleaned right now.
 */
export async function takeOverdue(db: Queryable, tenant: string, isImpatient: boolean): Promise<string[]> {
  const files = await db.query<{ key: string }>(
    `update ${viewsOf(tenant)}.files set queued_at = now()
     where state = 'received'
       and (queued_at < now() - interval '30 minutes' or ($1 and (attempts = 0 or last_error is not null)))
     returning key`,
    [isImpatient],
  );
  return files.map(({ key }) => key);
}

async function parkExhausted(db: Queryable, tenant: string, keys: string[]): Promise<void> {
  if (keys.length === 0) return;
  const parked = await db.query<LedgerFile & { last_error: string }>(
    `update ${viewsOf(tenant)}.files
     set state = 'parked', last_error = coalesce(last_error, 'Every attempt timed out or ran out of memory.')
     where key = any($1) and state in ('received', 'cleaned') and attempts >= $2 returning *`,
    [keys, MAX_ATTEMPTS],
  );
  // A rebuild reports its parked files itself, as its reason for failing.
  if (isLane(tenant)) return;
  for (const { key, correlation_id, last_error } of parked) {
    log.error('File parked. Fix the cause, then deploy or run: tributary retry', last_error, {
      tenant,
      key,
      correlation_id,
    });
    await addToOutbox(db, { type: 'file.parked', detail: { tenant, correlation_id, key, error: last_error } });
  }
}
