import { restoreScores } from '../../analytics/predict/after-restore.ts';
import { log } from '../../core/log.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { isEarlyEntry } from '../../platform/journal/journals.ts';
import type { Platform } from '../../platform/platform.ts';
import { cleanKeyPrefix, rebuildOf } from '../../records/clean-format.ts';

type RestorePlatform = Pick<Platform, 'project' | 'db' | 'bus' | 'processed'>;

/** Marks the tenant as restoring if it has a journal but an empty ledger, which means that the database was lost. */
export async function detectRestore(db: Queryable, journal: Bucket, tenant: string): Promise<void> {
  if ((await db.query(`select from ${viewsOf(tenant)}.files limit 1`)).length > 0) return;
  for await (const key of journal.list(`${tenant}/`)) {
    if (isEarlyEntry(tenant, key)) continue;
    await db.query('update tributary.tenants set is_restoring = true, restores_through = null where name = $1', [
      tenant,
    ]);
    return log.warn('The database is empty, so it is being restored from S3. Deliveries wait until that ends', {
      tenant,
    });
  }
}

/**
 * Ends a restore once history is loaded. Call it only after a sweep of all the raw files.
 *
 * History is what the first such sweep left in the ledger, plus any file from before yesterday that is copied in later.
 * The restore waits for those files and their segments. It does not wait for new traffic, which may never pause, nor
 * for a parked file, which has an alert of its own.
 */
export async function endRestoreIfDone(platform: RestorePlatform, tenant: string): Promise<void> {
  const { db } = platform;
  await db.query(
    `update tributary.tenants set restores_through = (select coalesce(max(id), 0) from ${viewsOf(tenant)}.files)
     where name = $1 and is_restoring and restores_through is null`,
    [tenant],
  );
  if (!(await isHistoryLoaded(db, tenant)) || (await keepEarlierCleanFiles(platform, tenant))) return;
  if (!(await restoreScores(platform, tenant))) return;
  await db.query('update tributary.tenants set is_restoring = false where name = $1', [tenant]);
}

async function isHistoryLoaded(db: Queryable, tenant: string): Promise<boolean> {
  const views = viewsOf(tenant);
  const done = await db.query(
    `with history as (
       select state, loaded_at from ${views}.files, tributary.tenants
       where name = $1 and is_restoring
         and (id <= restores_through or substring(key from 'year=.*day=\\d\\d') < to_char(now() - interval '1 day', $2)))
     select from tributary.tenants
     where name = $1 and is_restoring
       and not exists (select from history where state in ('received', 'cleaned'))
       and not exists (select from ${views}.stale_profiles where since <= (select max(loaded_at) from history))`,
    [tenant, '"year="YYYY"/month="MM"/day="DD'],
  );
  return done.length > 0;
}

/**
 * Falls back on the earlier clean files of raw files that cannot be read now, but were read for the lost database.
 * Otherwise the unsubscribes in them would be undone. Returns whether any file is now waiting to be merged.
 */
async function keepEarlierCleanFiles({ db, processed }: RestorePlatform, tenant: string): Promise<boolean> {
  const files = `${viewsOf(tenant)}.files`;
  const parked = await db.query<{ key: string }>(
    `select key from ${files} where state = 'parked' and loaded_at is null and not is_kept`,
  );
  let isAnyKept = false;
  for (const { key } of parked) {
    const rebuilds = (await Array.fromAsync(processed.list(cleanKeyPrefix(key)))).map(rebuildOf);
    if (rebuilds.length === 0) continue;
    await db.query(
      `update ${files} set state = 'cleaned', rebuild = nullif($2, 0), attempts = 0, is_kept = true
       where key = $1 and state = 'parked'`,
      [key, Math.max(...rebuilds)],
    );
    isAnyKept = true;
  }
  return isAnyKept;
}
