import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { shift, startOf } from '../reports/days.ts';
import { replaceScores, type ScoreContext } from '../scores.ts';
import { categorise, UNCATEGORISED } from './categories.ts';
import { eventsIn, planForManyEvents, textAt } from './events.ts';
import { MOST_MONTHS, type SearchSettings } from './settings.ts';

/** SQL for the trend between two months. Two different keywords can be compared only if both have a category. */
const TREND_SQL = `case
  when earlier.keyword = later.keyword then 'unchanged'
  when '${UNCATEGORISED}' in (earlier.category, later.category) then 'unknown'
  when earlier.category = later.category then 'unchanged'
  else 'changed' end`;

export async function refreshSearches(
  generation: Queryable,
  { settings, asOf, namedFields = [] }: ScoreContext,
): Promise<void> {
  const { searches, timezone } = settings;
  await generation.query('delete from search_period');
  if (!searches) return replaceScores(generation, 'searches', 'select profile_id, data from scores where false');

  await generation.query('insert into search_period values ($1, $2)', [firstDay(searches, asOf, namedFields), asOf]);
  await planForManyEvents(generation);
  const { values, bind } = parameters();
  await replaceScores(generation, 'searches', scoresSql(searches, timezone, bind), values);
}

/**
 * The first day that the scores cover. The period reaches back to any month that a segment names, or that segment would
 * empty as the month grew old.
 */
function firstDay({ months }: SearchSettings, asOf: string, namedFields: string[]): string {
  const back = (count: number): string => shift(startOf(asOf, 'month'), 1 - count, 'month');
  const named = namedFields
    .flatMap((field) => /^searches\.\w+\.(\d{4}-(?:0[1-9]|1[0-2]))/.exec(field)?.[1] ?? [])
    .map((month) => `${month}-01`)
    .filter((day) => day >= back(MOST_MONTHS));
  return [back(months), ...named].sort()[0] as string;
}

/**
 * A query of each person's search scores. The trend between every pair of months is stored, since a segment's rule can
 * compare a field only with a constant.
 */
function scoresSql(searches: SearchSettings, timezone: string, bind: Bind): string {
  return `
    with searched as materialized (
      select profile_id, to_char(day, 'YYYY-MM') as month, occurred_at, ${textAt(searches.keyword, bind)} as written
      from ${eventsIn('search_period', searches, timezone, bind)}),

    keywords as materialized (${categorise('searched', searches, bind)}),

    tops as (
      select distinct on (profile_id, month) profile_id, month, term as keyword, category, count(*) as searches
      from searched join keywords using (written) where term is not null
      group by profile_id, month, term, category
      order by profile_id, month, count(*) desc, max(occurred_at) desc, term collate "C"),

    months as materialized (
      select *, row_number() over (partition by profile_id order by month desc) as recency from tops),

    by_month as (
      select profile_id, jsonb_build_object(
        'keyword', jsonb_object_agg(month, keyword),
        'category', jsonb_object_agg(month, category),
        'count', jsonb_object_agg(month, searches),
        'latest_month', max(month),
        'latest_keyword', max(keyword) filter (where recency = 1),
        'latest_category', max(category) filter (where recency = 1)) as data
      from months group by 1),

    between_months as (
      select profile_id, jsonb_build_object(
        'trend', jsonb_object_agg(earlier.month || '_' || later.month, ${TREND_SQL}),
        'latest_trend', max(${TREND_SQL}) filter (where earlier.recency = 2),
        'latest_transition', max(transition(earlier.category, later.category)) filter (where earlier.recency = 2)) as data
      from months as earlier join months as later using (profile_id) where earlier.recency > later.recency group by 1)

    select profile_id, by_month.data || coalesce(between_months.data, '{}') as data
    from by_month left join between_months using (profile_id)`;
}
