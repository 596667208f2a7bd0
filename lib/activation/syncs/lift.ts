import { z } from 'zod';
import { rounded } from '../../analytics/predict/maths/statistics.ts';
import { minorPlaces } from '../../core/values/currency.ts';
import { decimal, instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import { type Estimate, type GroupSample, meanDifference, shareDifference } from './intervals.ts';
import { isSegmentDeletedSql } from './namesakes.ts';
import type { DestinationWithSettings } from './state.ts';

const groupSchema = z.object({
  people: z.int(),
  buyers: z.int(),
  revenue: decimal,
  revenue_per_person: decimal.nullable(),
  orders_missing_rate: z.int().describe('They are left out of the revenue'),
});
type Group = z.output<typeof groupSchema>;

function effectSchema<Value>(value: z.ZodType<Value>) {
  return z
    .object({ difference: value, low: value, high: value, verdict: z.enum(['higher', 'lower', 'unclear']) })
    .describe("The treated group's figure less the held-out group's, with its 95% interval");
}
export type LiftEffect<Value> = z.output<ReturnType<typeof effectSchema<Value>>>;

export const liftSchema = z.object({
  segment: z.string(),
  currency: z.string(),
  since: instant.nullable(),
  treated: groupSchema,
  held_out: groupSchema,
  crossed_over: z
    .int()
    .describe(
      'Held out, and yet at the destination now, after a merge or a change of `holdout_percent`. They dilute the lift',
    ),
  buyer_share: effectSchema(z.number()).nullable(),
  revenue_per_person: effectSchema(decimal).nullable(),
  note: z.string().nullable().describe('Why both effects are null: there is too little to tell'),
});
export type Lift = z.output<typeof liftSchema>;

type Measured = Group & GroupSample & { is_held_out: boolean; since: Instant; crossed_over: number };

const FEWEST_PEOPLE = 30;
/** The fewest buyers that the smaller group must be expected to have, supposing that the destination has no effect. */
const FEWEST_BUYERS = 10;

export async function measureLift(
  db: Queryable,
  place: DestinationWithSettings,
  segment: string,
  currency: string,
): Promise<Lift> {
  const places = minorPlaces(currency);
  const groups = await measureGroups(db, place, segment, places);
  const [treated, heldOut] = [false, true].map((wanted) => groups.find(({ is_held_out }) => is_held_out === wanted));
  const shown = (group?: Measured): Group => {
    const { people = 0, buyers = 0, revenue = (0).toFixed(places), revenue_per_person = null } = group ?? {};
    return { people, buyers, revenue, revenue_per_person, orders_missing_rate: group?.orders_missing_rate ?? 0 };
  };
  const isEnough = treated && heldOut && isEnoughToTell(treated, heldOut);
  const tooLittle = `There is too little to tell. The smaller group needs ${FEWEST_PEOPLE} people, and to be large enough to expect ${FEWEST_BUYERS} buyers.`;
  return {
    ...{ segment, currency, since: groups[0]?.since ?? null, treated: shown(treated), held_out: shown(heldOut) },
    crossed_over: heldOut?.crossed_over ?? 0,
    buyer_share: isEnough ? effect(shareDifference(treated, heldOut), rounded) : null,
    revenue_per_person: isEnough ? effect(meanDifference(treated, heldOut), (value) => value.toFixed(places)) : null,
    note: isEnough ? null : heldOut ? tooLittle : 'Nobody has been held out. That takes holdout_percent, and a sync.',
  };
}

function isEnoughToTell(one: GroupSample, other: GroupSample): boolean {
  const smaller = Math.min(one.people, other.people);
  return (
    smaller >= FEWEST_PEOPLE && smaller * (one.buyers + other.buyers) >= FEWEST_BUYERS * (one.people + other.people)
  );
}

function effect<Value>({ difference, low, high }: Estimate, show: (value: number) => Value): LiftEffect<Value> {
  const verdict = low > 0 ? 'higher' : high < 0 ? 'lower' : 'unclear';
  return { difference: show(difference), low: show(low), high: show(high), verdict };
}

/**
 * Measures the treated and held-out groups. A person whose profiles have merged counts once, in the group that they
 * were first drawn for. To leave out people who were in both groups would bias the result: buying brings about merges,
 * and most of the held-out people who merge would be left out.
 */
function measureGroups(
  db: Queryable,
  { tenant, destination, settings }: DestinationWithSettings,
  segment: string,
  places: number,
): Promise<Measured[]> {
  const views = viewsOf(tenant);
  const ours = `audience = (
    select id from tributary.audiences where (tenant, destination, segment) = ($1, $2, $3)
      and webhook_id is not distinct from $5 and not ${isSegmentDeletedSql('audiences')})`;
  return db.query(
    `with people as (
       select distinct on (ids.profile_id) ids.profile_id as id, is_held_out, since
       from tributary.trial_members as trial join ${views}.profile_ids as ids on ids.id = trial.profile_id
       where ${ours} and ids.profile_id is not null order by ids.profile_id, since, trial.profile_id),
     reached as (
       select distinct ids.profile_id as id
       from tributary.sent_keys as sent join ${views}.profile_ids as ids on ids.id = sent.profile_id
       where ${ours} and key <> '' and not is_rejected),
     outcomes as (
       select people.*, count(subject) as orders, coalesce(sum(tenant_spent), 0) as spent,
         count(*) filter (where is_missing_rate) as missing
       from people left join ${views}.orders on profile_id = people.id and placed_at >= since and cancelled_at is null
       group by 1, 2, 3)
     select is_held_out, min(since) as since, count(*) as people, count(*) filter (where orders > 0) as buyers,
       round(sum(spent), $4) as revenue, round(avg(spent), $4) as revenue_per_person, sum(missing)::int as orders_missing_rate,
       avg(spent)::float as mean, var_samp(spent)::float as variance, count(reached.id) as crossed_over
     from outcomes left join reached using (id) group by 1 order by 2`,
    [tenant, destination, segment, places, webhookIdOf(settings)],
  );
}
