import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { replaceScores, type ScoreContext } from '../scores.ts';
import { categorise, UNCATEGORISED } from './categories.ts';
import { eventsIn, planForManyEvents, textAt } from './events.ts';
import { GROUP_SQL, LEVEL_SQL } from './groups.ts';
import type { EngagementSettings } from './settings.ts';

const DURATION = '^[0-9]{1,15}([.][0-9]{1,100})?$';

/**
 * SQL for a quartile of the sorted array `totals`. This interpolates as percentile_cont does, but in decimals and not
 * floats, so that a total which equals a quartile cannot come out below it.
 */
const quartile = (share: string): string => `(
  select trim_scale(totals[below] + (place - below) * (totals[ceil(place)] - totals[below]))
  from (select 1 + (cardinality(totals) - 1) * ${share} as place) as exact, floor(place) as below)`;

export async function refreshEngagement(generation: Queryable, { settings, asOf }: ScoreContext): Promise<void> {
  const { engagement, timezone } = settings;
  await generation.query('delete from engagement_period');
  if (!engagement) return replaceScores(generation, 'engagement', 'select profile_id, data from scores where false');

  await generation.query('insert into engagement_period values ($1::date - $2::integer + 1, $1)', [
    asOf,
    engagement.days,
  ]);
  await planForManyEvents(generation);
  const { values, bind } = parameters();
  await generation.query(`create temporary table engaged as ${figuresSql(engagement, timezone, bind)}`, values);
  await generation.query(`
    update engagement_period set q1 = ${quartile('0.25')}, median = ${quartile('0.5')}, q3 = ${quartile('0.75')}
    from (select array_agg(total_duration order by total_duration) as totals from engaged) as sorted`);
  await replaceScores(
    generation,
    'engagement',
    `select profile_id, jsonb_strip_nulls(to_jsonb(engaged) - 'profile_id' || jsonb_build_object('group', ${GROUP_SQL})) as data
     from engaged, engagement_period`,
  );
  await generation.query('drop table engaged');
}

/** A query with a row for each person who was active in the period, and every figure that needs no quartile. */
function figuresSql(engagement: EngagementSettings, timezone: string, bind: Bind): string {
  const duration = textAt(engagement.duration, bind);
  const isNamed = `category <> '${UNCATEGORISED}'`;
  return `
    with uses as materialized (
      select
        profile_id, day, ${textAt(engagement.device, bind)} collate "C" as device,
        coalesce(${textAt(engagement.content, bind)}, '') as written,
        case when ${duration} ~ '${DURATION}' then (${duration})::numeric end as duration
      from ${eventsIn('engagement_period', engagement, timezone, bind)}),

    contents as materialized (${categorise('uses', engagement, bind)}),

    by_category as (
      select
        profile_id, coalesce(category, '${UNCATEGORISED}') collate "C" as category, count(*) as events,
        trim_scale(coalesce(sum(duration), 0)) as duration
      from uses join contents using (written) group by 1, 2),

    tastes as (
      select
        profile_id, jsonb_object_agg(category, duration) as duration,
        (array_agg(category order by duration desc, events desc, category) filter (where ${isNamed}))[1] as favourite_category,
        coalesce(array_agg(category order by category) filter (where ${isNamed}), '{}') as taste
      from by_category group by 1),

    totals as (
      select
        profile_id, count(distinct day) as active_days, count(distinct device) as devices, count(*) as events,
        count(*) - count(duration) as events_without_duration, trim_scale(coalesce(sum(duration), 0)) as total_duration
      from uses group by 1)

    select *, ${LEVEL_SQL} as level from totals join tastes using (profile_id)`;
}
