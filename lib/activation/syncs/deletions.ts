// Asks a destination to delete erased people. The requests are made in the destination's own sync, so that a slow
// destination holds up no erasure at another.
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../core/log.ts';
import { OPERATOR_WAIT_SECONDS, secondsUntilRetry, WAIT_AFTER_SLOW_SECONDS } from '../../core/retry-policy.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { DeliveryError } from '../destinations/delivery-error.ts';
import type { MemberRow } from '../destinations/destination.ts';
import { ask } from './context.ts';
import type { DestinationRef } from './state.ts';
import type { Sync } from './sync.ts';

/** Deletions stop after this long, so that the destination's audiences have their turn. */
const TURN_SECONDS = 20;

const OWN = '(tenant, destination) = ($1, $2)';

/**
 * Makes the deletion requests that are due, and notes each as it succeeds. Returns the seconds to wait if more remain.
 */
export async function deleteErased(sync: Sync, isFlush: boolean): Promise<number | undefined> {
  const { db, tenant, destination, vendor, context } = sync;
  if (!vendor.deletion) return undefined;
  const { batchSize, gapSeconds = 0, request } = vendor.deletion;
  const due = await dueDeletions(db, sync, context.now(), isFlush);
  const endsAt = context.now().getTime() + TURN_SECONDS * 1000;
  while (due.length > 0) {
    const batch = due.splice(0, batchSize);
    const rows = batch.filter(({ keys }) => keys.length > 0);
    const nextAt = context.now().getTime() + gapSeconds * 1000;
    try {
      if (rows.length > 0) await ask(context, () => request(rows, context));
    } catch (error) {
      return noteFailure(sync, batch, error as DeliveryError);
    }
    await db.query(
      `update tributary.deletions set is_done = true, error = null where ${OWN} and profile_id = any($3)`,
      [tenant, destination, batch.map(({ id }) => id)],
    );
    if (due.length === 0) await sync.wakeErasures();
    if (rows.length > 0) await sleep(Math.max(0, nextAt - context.now().getTime()));
    if (due.length > 0 && (context.now().getTime() >= endsAt || (await sync.mustStop()))) return 0;
  }
  return undefined;
}

/**
 * The erased people who are ready to be deleted: they have been removed or their removal was refused, and no open
 * delivery could put them back. A key that another member is known by is left out. Earlier failures come last.
 */
async function dueDeletions(
  db: Queryable,
  place: DestinationRef,
  now: Date,
  isFlush: boolean,
): Promise<MemberRow<undefined>[]> {
  const due = await db.query<MemberRow<undefined>>(
    `with own as (select id from tributary.audiences where ${OWN}),
     erased as (select * from tributary.deletions where ${OWN}),
     open as (select profile_ids from tributary.deliveries join tributary.destination_entries using (tenant, destination, number)
       where ${OWN} and status <> 'confirmed')
     select profile_id as id, array(
       select listed from unnest(keys) as listed
       where listed not in (select unnest(keys) from erased where is_done) and not exists (
         select from tributary.sent_keys where audience in (table own) and key = listed
           and profile_id not in (select profile_id from erased))) as keys
     from erased
     where not is_done and (retry_at is null or retry_at <= $3 or ($4 and error is not null))
       and profile_id not in (select unnest(profile_ids) from open)
       and not exists (
         select from tributary.sent_keys as sent left join tributary.rejections using (audience, profile_id)
         where audience in (table own) and profile_id = erased.profile_id and change is distinct from 'exited')
     order by failures, profile_id`,
    [place.tenant, place.destination, now, isFlush],
  );
  // Profiles that merged share an address, whose deletion is requested only once.
  const asked = new Set<string>();
  return due.map((row) => ({ ...row, keys: row.keys.filter((key) => !asked.has(key) && asked.add(key)) }));
}

/**
 * Notes a failed deletion, and returns the seconds until the next attempt. All of the destination's deletions wait, but
 * none of its audiences. Being asked to wait is not counted as a failure.
 */
async function noteFailure(
  sync: Sync,
  batch: MemberRow<undefined>[],
  { message, advice }: DeliveryError,
): Promise<number> {
  const { db, tenant, destination, context } = sync;
  log.warn('Deletion failed', { detail: message, action: advice.action });
  let seconds = advice.action === 'retry' ? advice.waitSeconds : undefined;
  if (seconds === undefined) {
    const [worst] = await db.query<{ failures: number }>(
      `update tributary.deletions set failures = failures + 1, error = $4 where ${OWN} and profile_id = any($3) returning failures`,
      [tenant, destination, batch.map(({ id }) => id), message],
    );
    seconds = secondsUntilRetry(
      worst?.failures ?? 1,
      advice.action === 'retry' ? WAIT_AFTER_SLOW_SECONDS : OPERATOR_WAIT_SECONDS,
    );
  }
  await db.query(`update tributary.deletions set retry_at = $3 where ${OWN} and not is_done`, [
    tenant,
    destination,
    new Date(context.now().getTime() + seconds * 1000),
  ]);
  return seconds;
}

export async function hurryDeletions(db: Queryable, { tenant, destination }: DestinationRef): Promise<void> {
  await db.query(`update tributary.deletions set retry_at = null where ${OWN}`, [tenant, destination]);
}
