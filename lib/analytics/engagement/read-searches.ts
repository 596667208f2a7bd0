import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { SEARCH_TRENDS } from '../../records/segments/score-fields.ts';
import { rulesFor } from '../reports/rules.ts';
import { fold } from './categories.ts';
import { counting, listOf, matching, namedProfileSchema, type PageRequest, readPage } from './reading.ts';

const month = z.string().describe('As YYYY-MM');
const trend = z.enum(SEARCH_TRENDS);
const searchers = { profiles: z.int(), ...rulesFor('profiles') };
const transition = { from_category: z.string(), to_category: z.string(), transition: z.string(), trend };

export const searchSummarySchema = z.object({
  month,
  months: z.array(z.object({ month, ...searchers })).describe('Each month in which anyone searched'),
  keywords: z
    .array(z.object({ keyword: z.string(), category: z.string(), searches: z.int(), ...searchers }))
    .describe('Of the people whose top keyword it was'),
  categories: z.array(z.object({ category: z.string(), ...searchers })),
});
export type SearchSummary = z.output<typeof searchSummarySchema>;

export const trendSummarySchema = z.object({
  from: month,
  to: month,
  ...searchers,
  profiles: z.int().describe('Those who searched in both months'),
  trends: z.array(z.object({ trend, ...searchers })),
  transitions: z.array(z.object({ ...transition, ...searchers })),
});
export type TrendSummary = z.output<typeof trendSummarySchema>;

export const topSearchSchema = namedProfileSchema.extend({
  month,
  keyword: z.string(),
  category: z.string(),
  searches: z.int(),
});
export type TopSearch = z.output<typeof topSearchSchema>;

export const trendSchema = namedProfileSchema.extend({
  from_month: month,
  to_month: month,
  from_keyword: z.string(),
  to_keyword: z.string(),
  ...transition,
});
export type Trend = z.output<typeof trendSchema>;

type Filter<Name extends string> = Partial<Record<Name | 'segment', string>>;

export async function summariseSearches(
  db: Queryable,
  tenant: string,
  { month, segment, top }: { month: string; segment?: string; top: number },
): Promise<SearchSummary> {
  const { values, bind } = parameters();
  const counted = `${viewsOf(tenant)}.search_months where ${counting(tenant, { segment }, bind)}`;
  const limit = bind(top);
  const [figures] = (await db.query(
    `with cells as (
       select keyword, category, count(*) as profiles, sum(searches) as searches
       from ${counted} and month = ${bind(month)} group by 1, 2)
     select
       ${listOf(`select month, count(*) as profiles from ${counted} group by 1 order by 1`)} as months,
       ${listOf(`
         select keyword, category, profiles, searches from cells
         order by profiles desc, searches desc, keyword collate "C" limit ${limit}`)} as keywords,
       ${listOf(`
         select category, sum(profiles) as profiles from cells
         group by 1 order by 2 desc, category collate "C" limit ${limit}`)} as categories`,
    values,
  )) as [Omit<SearchSummary, 'month'>];
  return { month, ...figures };
}

export async function summariseTrends(
  db: Queryable,
  tenant: string,
  { from, to, segment, top }: { from: string; to: string; segment?: string; top: number },
): Promise<TrendSummary> {
  const { values, bind } = parameters();
  const [figures] = (await db.query(
    `with cells as (
       select from_category, to_category, transition, trend, count(*) as profiles from ${viewsOf(tenant)}.search_trends
       where ${counting(tenant, { from_month: from, to_month: to, segment }, bind)} group by 1, 2, 3, 4)
     select
       (select coalesce(sum(profiles), 0)::bigint from cells) as profiles,
       ${listOf(`
         select trend, coalesce(sum(profiles), 0) as profiles
         from unnest(${bind(SEARCH_TRENDS)}::text[]) as trend left join cells using (trend) group by 1 order by 1`)} as trends,
       ${listOf(`select * from cells order by profiles desc, transition collate "C", trend limit ${bind(top)}`)} as transitions`,
    values,
  )) as [Omit<TrendSummary, 'from' | 'to'>];
  return { from, to, ...figures };
}

export function findTopSearches(
  db: Queryable,
  tenant: string,
  { keyword, ...filter }: { month: string } & Filter<'keyword' | 'category'>,
  paging: PageRequest,
): Promise<TopSearch[]> {
  const select = (bind: Bind): string =>
    `
    select * from ${viewsOf(tenant)}.search_months
    where ${matching(tenant, filter, bind)} ${keyword ? `and keyword = ${fold(bind(keyword))}` : ''}`;
  return readPage(db, tenant, select, paging);
}

export function findTrends(
  db: Queryable,
  tenant: string,
  { from, to, ...filter }: { from: string; to: string } & Filter<'trend' | 'from_category' | 'to_category'>,
  paging: PageRequest,
): Promise<Trend[]> {
  const select = (bind: Bind): string => `
    select * from ${viewsOf(tenant)}.search_trends
    where ${matching(tenant, { ...filter, from_month: from, to_month: to }, bind)}`;
  return readPage(db, tenant, select, paging);
}
