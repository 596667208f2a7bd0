import { destinationsOf } from '../activate/destinations.ts';
import type { Condition, Finding, Pass } from './finding.ts';

export const destinationConditions: Condition[] = [stoppedDestinations];

/** One that an operator paused is no fault. */
async function stoppedDestinations({ db, tenant, settings }: Pass): Promise<Finding[]> {
  const stops = await db.query<{ destination: string; segment: string | null; detail: string }>(
    `select * from (
       select destination, null as segment, pause as detail from tributary.destination_states
       where tenant = $1 and pause = last_error
       union all
       select destination, segment, format('%s of %s', brake ->> 'dropping', brake ->> 'held') from tributary.audiences
       where tenant = $1 and brake is not null) as stops
     where destination = any($2)`,
    [tenant, Object.keys(await destinationsOf(db, tenant, settings))],
  );
  return stops.map(({ destination, segment, detail }) => ({
    kind: 'failed_job',
    key: `destination ${destination} ${segment ?? ''}`,
    message: segment
      ? `${destination}: The sync of ${segment} would remove ${detail} members. To let it, run: tributary destinations approve ${destination} ${segment}`
      : `${destination}: Paused. ${detail} When that is mended, run: tributary destinations resume ${destination}`,
  }));
}
