import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { destinationFor } from '../destinations/registry.ts';
import { BRAKE_VERSION } from './approval.ts';
import { brakeSchema } from './brake.ts';
import { isSegmentDeletedSql } from './namesakes.ts';
import type { DestinationWithSettings } from './state.ts';

export const countsByReason = z.record(z.string(), z.int());

export const figuresSchema = z.object({
  held: z
    .int()
    .describe('The people whom the destination has taken: `confirmed`, and `accepted` into a job that has yet to end'),
  confirmed: z.int(),
  accepted: z.int(),
  sending: z.int().describe('In the delivery that is under way, or failing'),
  removing: z.int().describe('No longer `held`, though their removal has yet to be confirmed'),
  rejected: z.int(),
  refused_removals: z
    .int()
    .describe('Those of `rejected` whom the destination would not remove, and so still holds. They are tried again'),
  excluded: countsByReason.describe('As of the last sync, by reason'),
  brake: brakeSchema.nullable(),
  brake_version: z
    .string()
    .nullable()
    .describe('Stands for the people whom the brake holds back. An approval may give it, to be of these alone'),
  remote_id: z.string().nullable(),
});
export type Figures = z.output<typeof figuresSchema>;

type Stored = Figures & { is_segment_deleted: boolean };

export const UNSENT = {
  held: 0,
  confirmed: 0,
  accepted: 0,
  sending: 0,
  removing: 0,
  rejected: 0,
  refused_removals: 0,
  excluded: {},
  brake: null,
  brake_version: null,
  remote_id: null,
};

/** Each segment's figures, for the audiences in the account that the destination is set to now. */
export async function readFigures(db: Queryable, place: DestinationWithSettings): Promise<Map<string, Stored>> {
  const { settings } = place;
  const audiences = await db.query<Stored & { segment: string; target: string }>(
    `select segment, target, confirmed + accepted as held, people.*,
       (select coalesce(sum(profile_count - rejected_count), 0) from tributary.deliveries
        where (tenant, destination, audience) = ($1, $2, audiences.id) and status <> 'confirmed' and change = 'exited') as removing,
       (select count(*) from tributary.rejections where audience = audiences.id) as rejected,
       (select count(*) from tributary.rejections where audience = audiences.id and change = 'exited') as refused_removals,
       excluded, brake, ${BRAKE_VERSION} as brake_version, remote_id, ${isSegmentDeletedSql('audiences')} as is_segment_deleted
     from tributary.audiences, lateral (
       select count(*) filter (where stage = 0) as confirmed, count(*) filter (where stage = 1) as accepted,
         count(*) filter (where stage = 2) as sending
       from (
         -- Each person counts once, under the least advanced of their states, which has the highest number.
         select max(stage) as stage from (
           select profile_id, 0 as stage from tributary.sent_keys where audience = audiences.id and key <> '' and not is_rejected
           union all
           select profile_id, 1 from tributary.pending_keys where audience = audiences.id and change = 'entered'
           union all
           select json_array_elements(rows) ->> 'id', 2 from tributary.deliveries
           where (tenant, destination, audience) = ($1, $2, audiences.id) and status = 'sending' and change = 'entered'
           union all
           select profile_id, 3 from tributary.rejections where audience = audiences.id and change = 'entered') as stages
         group by profile_id) as each) as people
     where (tenant, destination) = ($1, $2) order by segment`,
    [place.tenant, place.destination],
  );
  return new Map(
    audiences.flatMap(({ segment, target, ...figures }) =>
      target === destinationFor(settings).target(settings, segment) ? [[segment, figures]] : [],
    ),
  );
}
