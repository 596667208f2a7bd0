import { z } from 'zod';
import { GROUPS, LEVELS } from '../../../analytics/engagement/groups.ts';
import { chooseMonth, chooseMonths, coveredPeriod, periodSchema } from '../../../analytics/engagement/period.ts';
import {
  engagementSchema,
  engagementSummarySchema,
  findEngagement,
  summariseEngagement,
} from '../../../analytics/engagement/read-engagement.ts';
import {
  findTopSearches,
  findTrends,
  searchSummarySchema,
  summariseSearches,
  summariseTrends,
  topSearchSchema,
  trendSchema,
  trendSummarySchema,
} from '../../../analytics/engagement/read-searches.ts';
import type { NamedProfile, PageRequest } from '../../../analytics/engagement/reading.ts';
import { engagementWithRules, searchesWithRules, trendsWithRules } from '../../../analytics/engagement/with-rules.ts';
import { rulesQuery } from '../../../analytics/reports/rules.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { SEARCH_TRENDS } from '../../../records/segments/score-fields.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';

const text = queryText.min(1).optional();
const month = z
  .string()
  .regex(/^\d{4}-(?:0[1-9]|1[0-2])$/, { error: 'must be a month, such as 2026-06' })
  .optional();
const paging = pageQuery(queryText);
const summary = { segment: text, top: paging.limit, ...rulesQuery };
const list = { segment: text, ...paging };

const trend = z.enum(SEARCH_TRENDS).optional();

export const engagementRoutes = [
  route({
    method: 'GET',
    path: '/engagement',
    role: 'viewer',
    summary: 'Count the active people by group, activity level and category',
    query: z.strictObject(summary),
    returns: engagementSummarySchema.extend({ period: periodSchema }),
    async answer(request) {
      const { db, tenant, query } = request;
      const period = await coveredPeriod(request, 'engagement');
      const figures = await summariseEngagement(db, tenant, query);
      return { period, ...(query.rules ? engagementWithRules(figures, query.segment) : figures) };
    },
  }),
  route({
    method: 'GET',
    path: '/engagement/profiles',
    role: 'viewer',
    summary: "List each active person's engagement",
    query: z.strictObject({
      group: z.enum(GROUPS).optional(),
      level: z.enum(LEVELS).optional(),
      favourite_category: text,
      ...list,
    }),
    returns: z.object({ profiles: z.array(engagementSchema), ...nextCursor }),
    async answer(request) {
      await coveredPeriod(request, 'engagement');
      return pageOf(request.query, (filter, paging) => findEngagement(request.db, request.tenant, filter, paging));
    },
  }),
  route({
    method: 'GET',
    path: '/searches',
    role: 'viewer',
    summary: "Rank a month's top keywords and their categories",
    query: z.strictObject({ month, ...summary }),
    returns: searchSummarySchema.extend({ period: periodSchema }),
    async answer(request) {
      const { db, tenant, query } = request;
      const period = await coveredPeriod(request, 'searches');
      const figures = await summariseSearches(db, tenant, { ...query, month: chooseMonth(period, query.month) });
      return { period, ...(query.rules ? searchesWithRules(figures, query.segment) : figures) };
    },
  }),
  route({
    method: 'GET',
    path: '/searches/profiles',
    role: 'viewer',
    summary: "List each person's top keyword of a month",
    query: z.strictObject({ month, keyword: text, category: text, ...list }),
    returns: z.object({ profiles: z.array(topSearchSchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, query } = request;
      const month = chooseMonth(await coveredPeriod(request, 'searches'), query.month);
      return pageOf(query, (filter, paging) => findTopSearches(db, tenant, { ...filter, month }, paging));
    },
  }),
  route({
    method: 'GET',
    path: '/searches/trends',
    role: 'viewer',
    summary: 'Count the transitions between categories from one month to another',
    query: z.strictObject({ from: month, to: month, ...summary }),
    returns: trendSummarySchema.extend({ period: periodSchema }),
    async answer(request) {
      const { db, tenant, query } = request;
      const period = await coveredPeriod(request, 'searches');
      const figures = await summariseTrends(db, tenant, { ...query, ...chooseMonths(period, query) });
      return { period, ...(query.rules ? trendsWithRules(figures, query.segment) : figures) };
    },
  }),
  route({
    method: 'GET',
    path: '/searches/trends/profiles',
    role: 'viewer',
    summary: "List each person's transition from one month to another",
    query: z.strictObject({ from: month, to: month, trend, from_category: text, to_category: text, ...list }),
    returns: z.object({ profiles: z.array(trendSchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, query } = request;
      const months = chooseMonths(await coveredPeriod(request, 'searches'), query);
      return pageOf(query, (filter, paging) => findTrends(db, tenant, { ...filter, ...months }, paging));
    },
  }),
];

async function pageOf<Query extends { limit: number; cursor?: string }, Row extends NamedProfile>(
  { limit, cursor, ...filter }: Query,
  find: (filter: Omit<Query, 'limit' | 'cursor'>, paging: PageRequest) => Promise<Row[]>,
): Promise<{ profiles: Row[]; next_cursor?: string }> {
  const rows = await find(filter, { after: cursor, limit: limit + 1 });
  const { items, next_cursor } = page(rows, limit, ({ profile_id }) => profile_id);
  return { profiles: items, next_cursor };
}
