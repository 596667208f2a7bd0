import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import type { DestinationState, DestinationWithSettings } from './state.ts';

/** Something that keeps failing at a destination and is being retried, while the rest of its work goes on. */
export interface Trouble {
  /** An audience is `blocked` or `failing`, removals from it are `refused`, or erased people are `undeleted`. */
  kind: 'blocked' | 'failing' | 'refused' | 'undeleted';
  segment: string | null;
  reason: string;
  retry_at: Instant | null;
}

export async function readTroubles(
  db: Queryable,
  place: DestinationWithSettings,
  state: DestinationState,
): Promise<Trouble[]> {
  const faults = Object.entries(state.audience_faults).map(
    ([segment, { reason, is_blocked, retry_at }]): Trouble => ({
      ...{ segment, reason, retry_at },
      kind: is_blocked ? 'blocked' : 'failing',
    }),
  );
  const refusals = await db.query<Trouble & { count: number }>(
    `select 'refused' as kind, segment, count(*), mode() within group (order by reason) as reason, min(retry_at) as retry_at
     from tributary.rejections join tributary.audiences on id = audience
     where (tenant, destination) = ($1, $2) and webhook_id is not distinct from $3 and change = 'exited' group by segment
     union all
     select 'undeleted', null, count(*), max(error), min(retry_at) from tributary.deletions
     where (tenant, destination) = ($1, $2) and not is_done having max(error) is not null
     order by kind, segment`,
    [place.tenant, place.destination, webhookIdOf(place.settings)],
  );
  return [
    ...faults,
    ...refusals.map(({ count, reason, ...trouble }) => {
      const people = count === 1 ? '1 person' : `${count} people`;
      const what = trouble.kind === 'refused' ? `remove ${people}` : `delete ${people} for an erasure`;
      return { ...trouble, reason: `It has yet to ${what}, and is being asked again. ${reason}` };
    }),
  ];
}
