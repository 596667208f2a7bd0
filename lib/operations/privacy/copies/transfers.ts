import { snapshotKey } from '../../../analytics/exports/store.ts';
import { uploadKey } from '../../../intake/imports/store.ts';
import type { CopiesPlatform, ErasedPeople, ScrubProgress } from './places.ts';
import { removeForGood } from './versions.ts';

// Exports and uploads last a day and can be made again. No search of a workbook, or of a view without identifiers,
// could prove that someone is not in it, so every export and upload that is older than the erasure is removed.

/** SQL for "may still be running": 20 minutes is longer than a Lambda lives. */
const IS_RECENT = "> $3::timestamptz - interval '20 minutes'";

const EXPORT_REMOVED = 'Someone was erased after this was taken, so it has been removed. Export it again.';
const UPLOAD_REMOVED = {
  code: 'removed_by_erasure',
  message: 'Someone was erased after this file was uploaded, so it has been removed. Upload it again.',
};

export async function scrubExports(
  platform: CopiesPlatform,
  tenant: string,
  { cleaned_at }: ErasedPeople,
): Promise<ScrubProgress> {
  const { db, spool, now } = platform;
  const stored = await Array.fromAsync(spool.list(`exports/${tenant}/`));
  // A person's export keeps their identifiers until it ends, which is never if its event was lost or its Lambda died.
  await db.query(
    `update tributary.exports set (status, snapshot, error, selection) = ('failed', null, $4, selection::jsonb - 'identifiers')
     where tenant = $1 and case status
       when 'succeeded' then (snapshot ->> 'taken_at')::timestamptz < $2
       when 'queued' then created_at < $2 and selection::jsonb ? 'identifiers'
       when 'running' then created_at < $2 and not created_at ${IS_RECENT} end`,
    [tenant, cleaned_at, now(), EXPORT_REMOVED],
  );
  // An export that has succeeded since the update above is left for the next call.
  const kept = await db.query<{ id: string; is_old: boolean }>(
    `select id, coalesce((snapshot ->> 'taken_at')::timestamptz, created_at) < $2 as is_old from tributary.exports
     where tenant = $1 and (status = 'succeeded' or status = 'running' and created_at ${IS_RECENT})`,
    [tenant, cleaned_at, now()],
  );
  const count = await removeAllBut(
    platform,
    stored,
    kept.map(({ id }) => snapshotKey(tenant, id)),
  );
  return { count, isWaiting: kept.some(({ is_old }) => is_old) };
}

/** Removes older uploads. An import that is under way is left to end, since its records have been promised. */
export async function scrubUploads(
  platform: CopiesPlatform,
  tenant: string,
  { cleaned_at }: ErasedPeople,
): Promise<ScrubProgress> {
  const { db, spool, now } = platform;
  const stored = await Array.fromAsync(spool.list(`uploads/${tenant}/`));
  // A preview's report has some of the file's rows.
  await db.query(
    `update tributary.imports set (status, report, error) = ('expired', null, $4)
     where tenant = $1 and created_at < $2 and case
       when status = 'awaiting_upload' then $5 || id = any($6)
       when status in ('queued', 'running') then not updated_at ${IS_RECENT}
       else status in ('previewed', 'failed') end`,
    [tenant, cleaned_at, now(), UPLOAD_REMOVED, uploadKey(tenant, ''), stored],
  );
  const kept = await db.query<{ id: string; is_old: boolean }>(
    `select id, created_at < $2 and status <> 'awaiting_upload' as is_old from tributary.imports
     where tenant = $1 and status not in ('succeeded', 'expired')`,
    [tenant, cleaned_at],
  );
  const count = await removeAllBut(
    platform,
    stored,
    kept.map(({ id }) => uploadKey(tenant, id)),
  );
  return { count, isWaiting: kept.some(({ is_old }) => is_old) };
}

/**
 * Removes the stored objects that no row keeps, including any that a lost database left. A row is written before its
 * object, so callers must list the objects first and read the rows after.
 */
async function removeAllBut(platform: CopiesPlatform, stored: string[], kept: string[]): Promise<number> {
  const keys = [...new Set(stored).difference(new Set(kept))];
  await removeForGood(platform, 'spool', keys);
  return keys.length;
}
