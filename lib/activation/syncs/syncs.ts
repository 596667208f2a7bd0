import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import type { Difference } from './difference.ts';
import { countsByReason } from './figures.ts';
import type { HistoryFilter } from './history.ts';
import { isSegmentDeletedSql, ofSegmentSql } from './namesakes.ts';
import { HOLDS, type Hold } from './plan.ts';
import type { Audience } from './standing.ts';
import type { DestinationWithSettings } from './state.ts';

/** A sync as the API lists it: one pass over one audience. */
export const pastSyncSchema = z.object({
  id: z.int(),
  segment: z.string(),
  is_segment_deleted: z.boolean(),
  status: z
    .enum(['ok', 'unfinished', 'failed', 'partly_failed', ...HOLDS])
    .describe('`failed` if the destination took nothing of it, and `partly_failed` if it took some'),
  reason: z.string().nullable().describe('Why it failed, in whole or in part'),
  failures: z.int().describe('The attempts that failed. All those of one outage are one sync'),
  last_failed_at: instant.nullable(),
  is_failing: z.boolean().describe('The outage is not over'),
  members: z.int(),
  excluded: countsByReason,
  entered: z.int().describe('Rows that the destination has taken so far'),
  exited: z.int(),
  rejected: z.int(),
  deliveries: z.int(),
  correlation_id: z.string(),
  started_at: instant,
});
export type PastSync = z.output<typeof pastSyncSchema>;

const counted = (change: string): string =>
  `coalesce(sum(profile_count - rejected_count) filter (where change = '${change}' and status <> 'sending'), 0)`;

/** SQL for each sync beside what became of its deliveries. */
export const SYNCS = `tributary.syncs, lateral (
  select ${counted('entered')} as entered, ${counted('exited')} as exited, coalesce(sum(rejected_count), 0) as refused,
    count(*) as deliveries, count(*) filter (where status = 'sending') as sending,
    count(*) filter (where status = 'accepted') as accepted, count(*) filter (where change = 'entered') as additions,
    coalesce(sum((select sum(value::int) from jsonb_each_text(unnamed))) filter (where change = 'entered'), 0) as doubted
  from tributary.deliveries where sync = syncs.id) as sent`;

/** An SQL condition for the syncs of one audience. `ownValues` gives its parameters. */
export const OWN_SYNCS = '(tenant, destination, segment) = ($1, $2, $3) and webhook_id is not distinct from $4';

export function ownValues({ tenant, destination, settings }: DestinationWithSettings, segment: string): unknown[] {
  return [tenant, destination, segment, webhookIdOf(settings)];
}

/**
 * Starts a row in the list of syncs, or resumes a sync that was cut short. The audience's deliveries belong to this
 * sync until another begins.
 */
export async function beginSync(
  { db, correlation_id }: { db: Queryable; correlation_id: string },
  audience: Audience,
  { members, excluded }: Difference,
  status: 'ok' | Hold,
): Promise<number> {
  const [{ id }] = (await db.query(
    `with meant as (select segment_id from tributary.audiences where id = $10),
     resumed as (
       update tributary.syncs set (status, members, excluded) = ($5, $6, $7)
       where id = (select max(id) from tributary.syncs where ${OWN_SYNCS}) and not is_finished
         and segment_id is not distinct from (table meant) returning id),
     begun as (
       insert into tributary.syncs
         (tenant, destination, segment, webhook_id, status, members, excluded, correlation_id, started_at, is_finished, segment_id)
       select $1, $2, $3, $4, $5, $6, $7, $8, $9, false, (table meant) where not exists (table resumed) returning id)
     table resumed union all table begun`,
    [...ownValues(audience, audience.segment), status, members, excluded, correlation_id, audience.now, audience.id],
  )) as [{ id: number }];
  return id;
}

/**
 * Marks a sync as finished, or deletes it if it found nothing new, since such syncs would bury the others. The first
 * sync after an outage is kept, to show that the outage ended.
 */
export async function endSync(db: Queryable, id: number): Promise<void> {
  await db.query(
    `with dropped as (
       delete from tributary.syncs as own
       where id = $1 and set_aside = 0 and not exists (select from tributary.deliveries where sync = $1)
         and (status, members, excluded, true) = (
           select status, members, excluded, error is null and segment_id is not distinct from own.segment_id
           from tributary.syncs
           where (tenant, destination, segment) = (own.tenant, own.destination, own.segment)
             and webhook_id is not distinct from own.webhook_id and id < $1 order by id desc limit 1)
       returning id)
     update tributary.syncs set is_finished = true where id = $1 and not exists (table dropped)`,
    [id],
  );
}

/**
 * A page of a destination's syncs, newest first. Members who were set aside were never offered, and so fail no sync.
 */
export function readSyncs(
  db: Queryable,
  place: DestinationWithSettings,
  filter: HistoryFilter<number>,
): Promise<PastSync[]> {
  return db.query(
    `select id, segment, ${isSegmentDeletedSql('syncs')} as is_segment_deleted,
       case
         when error is not null or refused + doubted > 0 then
           case when entered + exited > doubted then 'partly_failed' else 'failed' end
         when status = 'ok' and (not is_finished or sending + accepted > 0) then 'unfinished'
         else status end as status,
       coalesce(error, refusal) as reason, failures, last_failed_at, is_failing,
       members, excluded, entered, exited, set_aside + refused as rejected, deliveries, correlation_id, started_at
     from ${SYNCS}
     where (tenant, destination) = ($1, $2) and webhook_id is not distinct from $6
       and ${ofSegmentSql('syncs', '$3')} and ($4::bigint is null or id < $4)
     order by id desc limit $5`,
    [place.tenant, place.destination, filter.segment, filter.cursor, filter.limit, webhookIdOf(place.settings)],
  );
}
