import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { rulesFor } from '../reports/rules.ts';
import { GROUPS, LEVELS } from './groups.ts';
import { counting, listOf, matching, namedProfileSchema, type PageRequest, readPage } from './reading.ts';

const share = { profiles: z.int(), duration: z.number(), ...rulesFor('profiles') };

export const engagementSummarySchema = z.object({
  ...share,
  quartiles: z
    .object({ q1: z.number(), median: z.number(), q3: z.number() })
    .nullable()
    .describe("Everyone's, even in the summary of a segment, since they are what the groups go by"),
  events: z.int(),
  events_without_duration: z.int(),
  groups: z.array(z.object({ group: z.enum(GROUPS), ...share })),
  levels: z.array(z.object({ level: z.enum(LEVELS), ...share })),
  categories: z.array(
    z.object({ category: z.string(), ...share, favourite_of: z.int(), ...rulesFor('profiles', 'favourite_of') }),
  ),
});
export type EngagementSummary = z.output<typeof engagementSummarySchema>;

export const engagementSchema = namedProfileSchema.extend({
  group: z.enum(GROUPS),
  level: z.enum(LEVELS),
  active_days: z.int(),
  devices: z.int(),
  events: z.int(),
  events_without_duration: z.int(),
  total_duration: z.number(),
  duration: z.record(z.string(), z.number()).describe('By category'),
  favourite_category: z.string().nullable(),
  taste: z.array(z.string()),
});
export type Engagement = z.output<typeof engagementSchema>;

type EngagementFilter = Partial<Record<'group' | 'level' | 'favourite_category' | 'segment', string>>;

export async function summariseEngagement(
  db: Queryable,
  tenant: string,
  { segment, top }: { segment?: string; top: number },
): Promise<EngagementSummary> {
  const views = viewsOf(tenant);
  const { values, bind } = parameters();
  const isCounted = counting(tenant, { segment }, bind);
  const sharesOf = (name: string, names: string[]): string =>
    listOf(`
      select "${name}", coalesce(sum(profiles), 0) as profiles, coalesce(sum(duration), 0) as duration
      from unnest(${bind(names)}::text[]) with ordinality as names ("${name}", position) left join cells using ("${name}")
      group by 1, position order by position`);
  const [{ summary }] = (await db.query(
    `with cells as (
       select
         engagement_group as "group", level, count(*) as profiles, sum(total_duration) as duration, sum(events) as events,
         sum(events_without_duration) as events_without_duration
       from ${views}.engagement where ${isCounted} group by 1, 2)
     select json_build_object(
       'profiles', coalesce(sum(profiles), 0),
       'duration', coalesce(sum(duration), 0),
       'events', coalesce(sum(events), 0),
       'events_without_duration', coalesce(sum(events_without_duration), 0),
       'quartiles', (
         select json_build_object('q1', q1, 'median', median, 'q3', q3) from ${views}.engagement_period where q1 is not null),
       'groups', ${sharesOf('group', GROUPS)},
       'levels', ${sharesOf('level', LEVELS)},
       'categories', ${listOf(`
         select category, count(*) as profiles, sum(duration) as duration, count(*) filter (where is_favourite) as favourite_of
         from ${views}.engagement_categories where ${isCounted}
         group by 1 order by 3 desc, category collate "C" limit ${bind(top)}`)}) as summary
     from cells`,
    values,
  )) as [{ summary: EngagementSummary }];
  return summary;
}

export function findEngagement(
  db: Queryable,
  tenant: string,
  { group, ...filter }: EngagementFilter,
  paging: PageRequest,
): Promise<Engagement[]> {
  const views = viewsOf(tenant);
  const select = (bind: Bind): string => `
    select
      profile_id, engagement_group as "group", level, active_days, devices, events, events_without_duration, total_duration,
      (select json_object_agg(category, duration) from ${views}.engagement_categories as used
       where used.profile_id = engagement.profile_id) as duration,
      favourite_category, taste
    from ${views}.engagement where ${matching(tenant, { ...filter, engagement_group: group }, bind)}`;
  return readPage(db, tenant, select, paging);
}
