// Keeps track of what a destination has refused. A rejected addition waits until the member changes, and a refused
// removal is tried again.

import { REMOVAL_WAIT_SECONDS } from '../../core/retry-policy.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Rejection } from '../destinations/destination.ts';
import type { KeyedMember } from './entries.ts';
import { withAnyKey } from './sent-keys.ts';
import type { DestinationRef } from './state.ts';

/** SQL for the refused removals of the tenant in $1 and the destination in $2. */
export const REFUSED_REMOVALS = `change = 'exited'
  and audience in (select id from tributary.audiences where (tenant, destination) = ($1, $2))`;

/**
 * Records rejected additions. A member has at most one rejection, and a refused removal of their former keys is kept.
 */
export async function rejectEntries(
  db: Queryable,
  audience: number,
  rejected: Rejection[],
  at: Instant,
  delivery: number | null,
): Promise<void> {
  await db.query(
    `with listed as (select distinct on (id) id collate "C", reason from json_to_recordset($2) as listed (id text, reason text)),
     untaken as (
       update tributary.sent_keys set is_rejected = true
       where audience = $1 and profile_id = any(array(select id from listed)) and only_delivery = $4 returning profile_id, key)
     insert into tributary.rejections as known (audience, profile_id, change, reason, rejected_at, keys)
     select $1::int, id, 'entered', reason, $3::timestamptz, coalesce(keys, '{}')
     from listed left join (select profile_id as id, array_agg(key) as keys from untaken group by 1) as own using (id)
     on conflict (audience, profile_id) do update set (reason, rejected_at) = (excluded.reason, $3)
     where known.change = 'entered'`,
    [audience, JSON.stringify(rejected), at, delivery],
  );
}

/**
 * Records refused removals. The destination still holds these keys, so they go back in `sent_keys`, where a later sync
 * finds them outdated.
 *
 * Release 0.1.0 also sent removals for members whose addition was rejected. The refusal of such a removal is ignored,
 * since there is nothing to remove.
 */
export async function refuseRemovals(
  db: Queryable,
  audience: number,
  rows: (KeyedMember & Rejection)[],
  at: Instant,
): Promise<void> {
  await db.query(
    `with refused as (
       select distinct on (id) id collate "C", keys, reason from json_to_recordset($2) as listed (id text, keys text[], reason text)
       where not exists (
         select from tributary.rejections as entry
         where (audience, profile_id, change) = ($1, listed.id, 'entered') and entry.keys @> listed.keys)),
     held as (
       insert into tributary.sent_keys (audience, profile_id, key, sent_at)
       select $1::int, id, unnest(keys), $3::timestamptz from refused on conflict do nothing)
     insert into tributary.rejections as known (audience, profile_id, change, reason, rejected_at, keys, retry_at)
     select $1::int, id, 'exited', reason, $3, keys, $3 + make_interval(secs => ($4::int[])[1]) from refused
     on conflict (audience, profile_id) do update set (change, reason, rejected_at, keys, attempts, retry_at) = (
       select 'exited', excluded.reason, $3, array(select unnest(excluded.keys) union select unnest(known.keys) where attempts > 1),
         attempts, $3 + make_interval(secs => ($4::int[])[least(attempts, cardinality($4::int[]))])
       from (select case when known.change = 'exited' then known.attempts + 1 else 1 end as attempts) as counted)`,
    [audience, JSON.stringify(rows.map(withAnyKey)), at, REMOVAL_WAIT_SECONDS],
  );
}

/** Clears each refused removal whose keys have now been removed, or sent again for a member who is back. */
export async function endRefusals(db: Queryable, place: DestinationRef, audience: number): Promise<void> {
  await db.query(
    `delete from tributary.rejections as refused where audience = $3 and change = 'exited'
       and not exists (
         select from tributary.sent_keys
         where (audience, profile_id) = ($3, refused.profile_id) and key = any(keys) and fingerprint is null)
       and not exists (select from tributary.pending_keys where (audience, profile_id, change) = ($3, refused.profile_id, 'exited'))
       and not exists (select from tributary.deliveries where (tenant, destination, audience) = ($1, $2, $3) and status = 'sending')`,
    [place.tenant, place.destination, audience],
  );
}

/**
 * Clears the refused removals of people who may now stay. A feed is sent nothing when someone merges into a member, so
 * the only sign of that is their absence from `outdated`.
 */
export async function dropNeedlessRefusals(db: Queryable, audience: number, now: Date): Promise<void> {
  await db.query(
    `delete from tributary.rejections as refused where audience = $1 and change = 'exited' and retry_at <= $2
       and exists (
         select from sent join standing on standing.id = current_id and exclusion is null where profile_id = refused.profile_id)
       and not exists (select from stale where profile_id = refused.profile_id)
       and not exists (select from outdated where profile_id = refused.profile_id)`,
    [audience, now],
  );
}

/** Makes every refused removal due at once. */
export async function hurryRemovals(db: Queryable, { tenant, destination }: DestinationRef): Promise<void> {
  await db.query(`update tributary.rejections set retry_at = rejected_at where ${REFUSED_REMOVALS}`, [
    tenant,
    destination,
  ]);
}

export async function nextRemovalAt(db: Queryable, place: DestinationRef, now: Date): Promise<Instant | undefined> {
  const [next] = await db.query<{ at: Instant | null }>(
    `select min(retry_at) as at from tributary.rejections where ${REFUSED_REMOVALS} and retry_at > $3`,
    [place.tenant, place.destination, now],
  );
  return next?.at ?? undefined;
}
