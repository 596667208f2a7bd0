import type { Tenant } from '../../app/project/schema.ts';
import { DAWN } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { historyCalendar } from './calendar.ts';
import { cohortsSql } from './cohorts.ts';
import { intakeSql } from './intake.ts';
import { UNITS } from './periods.ts';
import { productLinesSql } from './products.ts';
import { rfmSql } from './rfm.ts';
import { salesSql } from './sales.ts';
import { subscriptionsSql } from './subscriptions.ts';

/**
 * Publishes the reports' own queries as views. Each deploy replaces them, since they embed the time zone and currency.
 */
export async function defineReportViews(db: Queryable, tenant: string, settings: Tenant): Promise<void> {
  const scope = { tenant, settings };
  const views = viewsOf(tenant);
  const firstOf = (table: string, time: string): string =>
    `(select min(${time}) from ${views}.${table} where ${time} >= '${DAWN}')`;
  const firstSale = firstOf('sales_lines', 'occurred_at');
  // The calendar reaches today even if no change has a believable date, since such a subscription is still paying.
  const firstChange = `least(${firstOf('subscription_changes', 'changed_at')},
    (select now() from ${views}.subscription_changes limit 1))`;

  const queries = {
    ...Object.fromEntries(
      UNITS.flatMap((by) => [
        [`sales_by_${by}`, salesSql(scope, historyCalendar(settings, firstSale, by))],
        [`subscriptions_by_${by}`, subscriptionsSql(scope, historyCalendar(settings, firstChange, by))],
      ]),
    ),
    cohorts_by_week: cohortsSql(scope, historyCalendar(settings, firstSale, 'week'), { isView: true }),
    cohorts_by_month: cohortsSql(scope, historyCalendar(settings, firstSale, 'month'), { isView: true }),
    product_sales: productLinesSql(scope),
    rfm: rfmSql(scope),
    intake: intakeSql(scope),
  };
  await db.query(
    Object.entries(queries)
      .map(([name, query]) => `create or replace view ${views}.${name} as ${query}`)
      .join(';'),
  );
}

export async function hasReportViews(db: Queryable, tenant: string): Promise<boolean> {
  return (await db.query('select where to_regclass($1) is not null', [`${viewsOf(tenant)}.sales_by_day`])).length > 0;
}
