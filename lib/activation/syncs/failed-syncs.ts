// Records failures in the list of syncs. Attempts that get nowhere share a row, so a long outage does not lengthen it.

import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { segmentIdSql } from '../../records/segments/definitions.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import type { DestinationRef, DestinationWithSettings } from './state.ts';
import { audienceOf, type Sync } from './sync.ts';
import { OWN_SYNCS, ownValues, SYNCS } from './syncs.ts';

interface Recent {
  id: number;
  is_failing: boolean;
  is_under_way: boolean;
  is_fruitless: boolean;
  /** How many removals were refused, and why, if the sync did nothing else. */
  refused_removals: string | null;
}

export async function noteFailedSync(sync: Sync, segment: string, reason: string): Promise<void> {
  const id = await failingSync(sync, segment);
  await sync.db.query(
    `update tributary.syncs set (error, failures, last_failed_at, is_failing, is_finished) = ($2, failures + 1, $3, true, true)
     where id = $1`,
    [id, reason, sync.context.now()],
  );
}

async function failingSync(sync: Sync, segment: string): Promise<number> {
  const [last, before] = await lastTwo(sync, segment);
  if (last?.is_failing) return last.id;
  if (last?.is_under_way && last.is_fruitless && before?.is_failing) {
    await sync.db.query(
      `with moved as (update tributary.deliveries set sync = $2 where sync = $1),
       gone as (delete from tributary.syncs where id = $1 returning set_aside)
       update tributary.syncs set set_aside = set_aside + (table gone) where id = $2`,
      [last.id, before.id],
    );
    return before.id;
  }
  if (last?.is_under_way) return last.id;
  // The sync failed before there was anything to send, as when an audience cannot be opened or a job cannot be polled.
  const [{ id }] = (await sync.db.query(
    `insert into tributary.syncs
       (tenant, destination, segment, webhook_id, status, members, excluded, correlation_id, started_at, segment_id)
     select $1, $2, $3, $4, 'ok', count(*), '{}', $5, $6, case when $7 then ${segmentIdSql('$1', '$3')}
       else (select segment_id from tributary.audiences where (tenant, destination, segment) = ($1, $2, $3)) end
     from ${viewsOf(sync.tenant)}.segment_members where segment = $3 returning id`,
    [
      ...valuesOf(sync, segment),
      sync.correlation_id,
      sync.context.now(),
      sync.context.settings.segments.includes(segment),
    ],
  )) as [{ id: number }];
  return id;
}

/**
 * Moves a delivery that has at last been taken from its failed sync to a new one, so that the failure stays on record.
 */
export async function carryOver({ db, correlation_id, context }: Sync, delivery: string): Promise<void> {
  await db.query(
    `with following as (
       insert into tributary.syncs
         (tenant, destination, segment, webhook_id, status, members, excluded, correlation_id, started_at, is_finished, segment_id)
       select tenant, destination, segment, webhook_id, status, members, excluded, $2, $3, false, segment_id from tributary.syncs
       where id = (select sync from tributary.deliveries where id = $1) and error is not null returning id)
     update tributary.deliveries set sync = following.id from following where deliveries.id = $1`,
    [delivery, correlation_id, context.now()],
  );
}

/**
 * Folds the last sync into the one before, as another failure, if both only had as many removals refused for one
 * reason.
 */
export async function foldRefusals(sync: Sync, segment: string): Promise<void> {
  const [last, before] = await lastTwo(sync, segment);
  if (!last?.refused_removals || last.refused_removals !== before?.refused_removals) return;
  await sync.db.query(
    `with gone as (delete from tributary.syncs where id = $1 returning started_at)
     update tributary.syncs set (failures, last_failed_at) = (greatest(failures, 1) + 1, (table gone)) where id = $2`,
    [last.id, before.id],
  );
}

export async function endOutage(
  db: Queryable,
  { tenant, destination }: DestinationRef,
  segment: string,
): Promise<void> {
  await db.query(
    'update tributary.syncs set is_failing = false where (tenant, destination, segment) = ($1, $2, $3) and is_failing',
    [tenant, destination, segment],
  );
}

/**
 * After a whole pass, marks every sync as finished except those of the `failing` segments. A segment that is no longer
 * sent may have had no turn in which to finish its own.
 */
export async function closeSyncs(
  db: Queryable,
  { tenant, destination }: DestinationRef,
  failing: string[],
): Promise<void> {
  await db.query(
    `update tributary.syncs set is_failing = false, is_finished = true
     where (tenant, destination) = ($1, $2) and segment <> all($3) and (is_failing or not is_finished)`,
    [tenant, destination, failing],
  );
}

/**
 * Why each failing segment's last attempt failed. Resuming the destination does not clear these, since it mends
 * nothing.
 */
export async function readOutages(db: Queryable, place: DestinationWithSettings): Promise<Map<string, string>> {
  const failing = await db.query<{ segment: string; error: string }>(
    `select segment, error from tributary.syncs
     where (tenant, destination) = ($1, $2) and webhook_id is not distinct from $3 and is_failing order by id`,
    [place.tenant, place.destination, webhookIdOf(place.settings)],
  );
  return new Map(failing.map(({ segment, error }) => [segment, error]));
}

function lastTwo(sync: Sync, segment: string): Promise<Recent[]> {
  return sync.db.query(
    `select id, is_failing, not is_finished or sending > 0 as is_under_way, entered + exited = 0 as is_fruitless,
       case when error is null and exited + additions + sending + accepted + set_aside = 0 then refused || ' ' || refusal end
         as refused_removals
     from ${SYNCS} where ${OWN_SYNCS} order by id desc limit 2`,
    valuesOf(sync, segment),
  );
}

function valuesOf(sync: Sync, segment: string): unknown[] {
  return ownValues(audienceOf(sync, null, segment), segment);
}
