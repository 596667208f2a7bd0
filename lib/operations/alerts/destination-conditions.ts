import type { DestinationSettings } from '../../activation/destinations/registry.ts';
import { destinationsOf } from '../../activation/destinations/tenant-destinations.ts';
import { objectionSql } from '../../activation/syncs/standing.ts';
import { readState } from '../../activation/syncs/state.ts';
import { readTroubles } from '../../activation/syncs/troubles.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { tenantSegments } from '../../records/segments/definitions.ts';
import type { AlertCondition, AlertFinding, AlertPass } from './finding.ts';

export const destinationConditions: AlertCondition[] = [stoppedDestinations, troubledDestinations];

/**
 * Finds destinations that an error has paused, and syncs that the brake has stopped. A pause by an operator is no
 * fault.
 */
async function stoppedDestinations(pass: AlertPass): Promise<AlertFinding[]> {
  const { db, tenant, settings } = pass;
  const stops = await db.query<{ destination: string; segment: string | null; detail: string }>(
    `select * from (
       select destination, null as segment, pause as detail from tributary.destination_states
       where tenant = $1 and pause = last_error
       union all
       select destination, segment,
         format('%s of %s member%s', brake ->> 'dropping', brake ->> 'held', case when brake ->> 'held' <> '1' then 's' end)
       from tributary.audiences
       where tenant = $1 and brake is not null) as stops
     where destination = any($2)`,
    [tenant, Object.keys(await destinationsOf(db, tenant, settings))],
  );
  const titleOf = await readTitles(pass);
  return stops.map(({ destination, segment, detail }) => ({
    kind: 'failed_job',
    key: `destination ${destination} ${segment ?? ''}`,
    message: segment
      ? `${destination}: The sync of ${titleOf(segment)} would remove ${detail}. To let it, run: tributary destinations approve ${destination} ${segment}`
      : `${destination}: Paused. ${detail} When that is mended, run: tributary destinations resume ${destination}`,
  }));
}

/** Finds troubles that are retried automatically, yet probably need an operator. Outages have alerts of their own. */
async function troubledDestinations(pass: AlertPass): Promise<AlertFinding[]> {
  const { db, tenant } = pass;
  const findings: AlertFinding[] = [];
  const titleOf = await readTitles(pass);
  for (const [destination, settings] of Object.entries(await destinationsOf(db, tenant, pass.settings))) {
    const place = { tenant, destination, settings };
    for (const { kind, segment, reason } of await readTroubles(db, place, await readState(db, place))) {
      if (kind === 'failing') continue;
      const urgent = kind === 'refused' && segment ? await countUrgent(pass, destination, settings, segment) : 0;
      const title = segment && titleOf(segment);
      const message = {
        blocked: `Nobody can be added to ${title} or removed from it. ${reason}`,
        refused: `${title}: ${reason}${urgent > 0 ? ` Of them, ${urgent} said no or had to be erased.` : ''} See: tributary destinations rejections ${destination}`,
        undeleted: reason,
      }[kind];
      // An urgent refusal has its own key, so that it raises a new alert even while the one for other refusals is open.
      const key = `destination ${destination} ${segment ?? ''} ${kind}${urgent > 0 ? ' urgent' : ''}`;
      findings.push({ kind: 'failed_job', key, message: `${destination}: ${message}` });
    }
  }
  return findings;
}

/** Returns a function that gives a segment's title, which is what people know. A deleted segment has only its name. */
async function readTitles({ db, tenant, settings }: AlertPass): Promise<(name: string) => string> {
  const segments = await tenantSegments(db, tenant, settings);
  return (name) => {
    const title = lookUp(segments, name)?.title ?? name;
    return title === name ? name : `"${title}"`;
  };
}

/** How many of the audience's refused removals are of people who have said no, or whose profile has been erased. */
async function countUrgent(
  { db, tenant, settings: { currency }, now }: AlertPass,
  destination: string,
  settings: DestinationSettings,
  segment: string,
): Promise<number> {
  const { values, bind } = parameters();
  const objection = objectionSql({ tenant, destination, id: null, segment, settings, currency, now }, bind);
  const [urgent] = await db.query<{ count: number }>(
    `select count(*) from tributary.rejections as refused
     left join ${viewsOf(tenant)}.profile_ids as ids on ids.id = refused.profile_id
     left join ${viewsOf(tenant)}.profiles on profiles.id = ids.profile_id
     where change = 'exited' and (profiles.id is null or ${objection} <> 'no_consent') and audience = (
       select id from tributary.audiences where (tenant, destination, segment) = (${[tenant, destination, segment].map(bind)}))`,
    values,
  );
  return urgent?.count ?? 0;
}
