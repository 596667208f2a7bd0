import { z } from 'zod';
import { decimal } from '../../core/values/schemas.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { RFM_GROUPS } from '../../records/segments/score-fields.ts';
import { replaceScores, type ScoreFamily } from '../scores.ts';
import { midnightSql } from './calendar.ts';
import {
  literal,
  missingRateCount,
  moneySum,
  report,
  rowsOf,
  type Scope,
  scopeFields,
  scopeOf,
  segmentName,
  share,
} from './report.ts';
import { rulesFor } from './rules.ts';

const GROUPS: Record<(typeof RFM_GROUPS)[number], string> = {
  champions: 'Bought most recently, and often',
  loyal: 'Buy often, and fairly recently',
  potential_loyalists: 'Bought recently, and more often than some',
  new: 'Bought most recently, but least often',
  promising: 'Bought recently, but least often',
  need_attention: 'In the middle on both',
  about_to_sleep: 'Bought seldom, and a while ago',
  cannot_lose: 'Bought most often, but long ago',
  at_risk: 'Bought fairly often, but long ago',
  hibernating: 'Bought seldom, and long ago',
};

/** The group for each pair of scores: a row for each recency, and a column for each frequency, from 1 to 5. */
const GRID: (keyof typeof GROUPS)[][] = [
  ['hibernating', 'hibernating', 'at_risk', 'at_risk', 'cannot_lose'],
  ['hibernating', 'hibernating', 'at_risk', 'at_risk', 'cannot_lose'],
  ['about_to_sleep', 'about_to_sleep', 'need_attention', 'loyal', 'loyal'],
  ['promising', 'potential_loyalists', 'potential_loyalists', 'loyal', 'loyal'],
  ['new', 'potential_loyalists', 'potential_loyalists', 'champions', 'champions'],
];

/**
 * SQL for a score from 1 to 5, which rises with each whole fifth of the customers who are strictly below the value. So
 * equal values score the same.
 */
const fifth = (value: string): string =>
  `1 + 5 * (rank() over (order by ${value}) - 1) / (select count(*) from buyers)`;

export const rfmScores: ScoreFamily = {
  refresh: (generation, { settings, asOf }) =>
    replaceScores(
      generation,
      'rfm',
      `with buyers as (
         select
           profile_id,
           max(occurred_at) filter (where order_number is not null) as last_order_at,
           count(order_number) as orders,
           coalesce(sum(net_sales), 0) as net_sales
         from sales_lines
         where profile_id is not null and not is_cancelled and occurred_at < ${midnightSql(settings, `date ${literal(asOf)} + 1`)}
         group by profile_id having count(order_number) > 0)
       select profile_id, jsonb_build_object(
         'recency', recency, 'frequency', frequency, 'monetary', monetary, 'group', ($1::text[])[recency][frequency]) as data
       from (
         select profile_id, ${fifth('last_order_at')} as recency, ${fifth('orders')} as frequency, ${fifth('net_sales')} as monetary
         from buyers) as scored`,
      [GRID],
    ),
};

/** A query of the RFM scores as they were last stored, which is how segments see them. */
export function rfmSql(scope: Scope): string {
  return `
    select
      profile_id, (data -> 'recency')::int as recency, (data -> 'frequency')::int as frequency,
      (data -> 'monetary')::int as monetary, data ->> 'group' as rfm_group, order_count, net_sales
    from ${rowsOf(scope, 'scores')} as scores join ${viewsOf(scope.tenant)}.profiles on profiles.id = profile_id
    where family = 'rfm'`;
}

const tallySchema = z.object({
  group: z.enum(RFM_GROUPS),
  customers: z.int(),
  share: z.number().nullable(),
  orders: z.int(),
  net_sales: decimal,
  ...rulesFor('customers'),
});
type GroupTotals = z.output<typeof tallySchema>;

export const rfmReport = report({
  summary: 'customers by recency, frequency and monetary value',
  query: z.strictObject({ segment: segmentName }),
  returns: z
    .object({
      ...scopeFields,
      customers: z.int(),
      groups: z.array(tallySchema.extend({ description: z.string() })),
      grid: z.array(tallySchema.extend({ recency: z.int(), frequency: z.int() })),
      unscored_customers: z.int().describe('Those who have no score yet, and are left out'),
      orders_missing_rate: missingRateCount,
      ...rulesFor('customers'),
    })
    .meta({ id: 'RfmReport' }),

  async run(context, { segment }) {
    const scope = await scopeOf(context, segment);
    const rows = await context.db.query<
      GroupTotals & ({ recency: number; frequency: number } | { recency: null; frequency: null })
    >(
      `with cells as (
         select recency, frequency, count(*) as customers, sum(order_count) as orders, sum(net_sales) as net_sales
         from (${rfmSql(scope)}) as scores group by recency, frequency)
       select
         recency, frequency, "group",
         coalesce(sum(customers), 0)::bigint as customers,
         ${share('coalesce(sum(customers), 0)', '(select sum(customers) from cells)')} as share,
         coalesce(sum(orders), 0)::bigint as orders,
         ${moneySum(scope, 'net_sales')} as net_sales
       from generate_series(1, 5) as recency
       cross join generate_series(1, 5) as frequency
       cross join lateral (select ($1::text[])[recency][frequency] as "group") as named
       left join cells using (recency, frequency)
       group by "group", rollup ((recency, frequency))
       order by recency, frequency, array_position($2, "group")`,
      [GRID, Object.keys(GROUPS)],
    );
    const groups = rows
      .filter(({ recency }) => recency === null)
      .map(({ recency: _r, frequency: _f, ...group }) => ({
        ...group,
        description: GROUPS[group.group],
      }));
    const views = viewsOf(scope.tenant);
    const [gaps] = await context.db.query<{ unscored_customers: number; orders_missing_rate: number }>(
      `select
         count(*) filter (where order_number = 1 and scores.profile_id is null) as unscored_customers,
         count(*) filter (where rate is null and scores.profile_id is not null) as orders_missing_rate
       from ${rowsOf(scope, 'sales_lines')} as lines
       left join ${views}.scores on family = 'rfm' and scores.profile_id = lines.profile_id
       where step = 1 and not is_cancelled and (order_number = 1 or rate is null)`,
    );
    return {
      segment: segment ?? null,
      currency: scope.settings.currency,
      customers: groups.reduce((total, { customers }) => total + customers, 0),
      groups,
      grid: rows.filter((row) => row.recency !== null),
      unscored_customers: gaps?.unscored_customers ?? 0,
      orders_missing_rate: gaps?.orders_missing_rate ?? 0,
    };
  },
});
