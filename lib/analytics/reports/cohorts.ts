import { z } from 'zod';
import { day, decimal } from '../../core/values/schemas.ts';
import { type Calendar, rangeCalendar } from './calendar.ts';
import { ordersMissingRate } from './missing-rates.ts';
import { periodStarts, rangeOf, rangeQuery, rangeSchema } from './periods.ts';
import {
  missingRateCount,
  money,
  report,
  rowsOf,
  type Scope,
  scopeFields,
  scopeOf,
  segmentName,
  share,
} from './report.ts';
import { rulesFor } from './rules.ts';

const MAX_COHORTS = 160;

const cohortLength = z.enum(['week', 'month']);

const cohortPeriodSchema = z.object({
  period_number: z.int().describe("Periods since the cohort's own, which is 0"),
  active_customers: z.int(),
  retention: z.number(),
  repeat_rate: z
    .number()
    .describe('As retention, but of those whose order was not their first. The two differ only in period 0'),
  net_sales: decimal,
  cumulative_net_sales: decimal,
  cumulative_per_customer: decimal,
  repeat_customers: z.int().describe('Those of whom `repeat_rate` is the share'),
  ...rulesFor('active_customers', 'repeat_customers'),
});
export type CohortPeriod = z.output<typeof cohortPeriodSchema>;

/** A query with a row for each cohort that has anyone in it, in each period from the cohort's own onwards. */
export function cohortsSql(
  scope: Scope,
  { periods, numberOf, startOf, covers }: Calendar,
  { isView = false } = {},
): string {
  const cumulative = 'sum(coalesce(cells.net_sales, 0)) over (partition by cohorts.number order by periods.number)';
  return `
    with cells as (
      select
        cohort, period,
        count(*) filter (where order_number = 1) as joined,
        count(*) filter (where previous_order_at < ${startOf('period')}) as came_back,
        count(*) filter (where order_number = 2 and previous_order_at >= ${startOf('period')}) as repeated,
        sum(net_sales) as net_sales
      from (
        select *, ${numberOf('first_order_at')} as cohort, ${numberOf('occurred_at')} as period
        from ${rowsOf(scope, 'sales_lines')} as lines
        where ${covers('occurred_at')} and ${covers('first_order_at')} offset 0) as lines
      group by cohort, period)
    select
      cohorts.first_day as cohort,
      periods.number - cohorts.number as period_number,
      sizes.joined as customers,
      coalesce(cells.joined + cells.came_back, 0) as active_customers,
      ${share('coalesce(cells.joined + cells.came_back, 0)', 'sizes.joined')} as retention,
      ${share('coalesce(cells.repeated + cells.came_back, 0)', 'sizes.joined')} as repeat_rate,
      ${money(scope, 'coalesce(cells.net_sales, 0)')} as net_sales,
      ${money(scope, cumulative)} as cumulative_net_sales,
      ${money(scope, `${cumulative} / sizes.joined`)} as cumulative_per_customer
      ${isView ? '' : ', coalesce(cells.repeated + cells.came_back, 0) as repeat_customers'}
    from cells as sizes
    join ${periods} as cohorts on cohorts.number = sizes.cohort
    join ${periods} as periods on periods.number >= cohorts.number
    left join cells on (cells.cohort, cells.period) = (cohorts.number, periods.number)
    where sizes.joined > 0`;
}

export const cohortsReport = report({
  summary: 'retention and cumulative sales, by when people first ordered',
  query: z.strictObject({
    ...rangeQuery,
    by: cohortLength.default('month').describe('week or month'),
    segment: segmentName,
  }),
  returns: z
    .object({
      by: cohortLength,
      ...scopeFields,
      timezone: z.string(),
      ...rangeSchema.shape,
      cohorts: z.array(
        z.object({ cohort: day, customers: z.int(), periods: z.array(cohortPeriodSchema), ...rulesFor('customers') }),
      ),
      orders_missing_rate: missingRateCount,
    })
    .meta({ id: 'CohortsReport' }),

  async run(context, { by, segment, ...ends }) {
    const { currency, timezone } = context.settings;
    const scope = await scopeOf(context, segment);
    const asked = rangeOf(context, ends, by);
    const starts = periodStarts(asked, by, MAX_COHORTS);
    // A cohort is everyone who first ordered in its period, so the range is widened to the start of the first period.
    const range = { ...asked, from: starts[0] ?? asked.from };
    const calendar = rangeCalendar(scope.settings, range, by);
    const rows = await context.db.query<CohortPeriod & { start: string; cohort: unknown; customers: number }>(
      `select cohort::text as start, * from (${cohortsSql(scope, calendar)}) as cohorts
       order by period_number`,
    );
    const cells = Map.groupBy(rows, ({ start }) => start);
    const cohorts = starts.map((cohort) => ({
      cohort,
      customers: cells.get(cohort)?.[0]?.customers ?? 0,
      periods: (cells.get(cohort) ?? []).map(
        ({ start: _start, cohort: _cohort, customers: _size, ...period }) => period,
      ),
    }));
    const orders_missing_rate = await ordersMissingRate(context.db, scope, range, calendar.covers('first_order_at'));
    return { by, segment: segment ?? null, currency, timezone, ...range, cohorts, orders_missing_rate };
  },
});
