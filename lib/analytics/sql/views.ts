import { type Names, splitNames } from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { tableViewsOf } from './table-views.ts';

const SALES = `first_day last_day gross_sales discounts returns net_sales shipping tax total_sales refunded
  refunds orders average_order_value customers new_customers returning_customers repeat_rate
  new_customer_sales returning_customer_sales orders_missing_rate`;
const SUBSCRIPTIONS = `first_day last_day mrr arr new_mrr expansion_mrr contraction_mrr churned_mrr subscriptions
  new_subscriptions churned_subscriptions churn_rate subscriptions_missing_amount subscriptions_missing_discount`;
const COHORTS = `cohort period_number customers active_customers retention repeat_rate net_sales
  cumulative_net_sales cumulative_per_customer`;

/** The views that are worked out from the tables, by a migration or by a report. */
const COMPUTED_VIEWS: Record<string, Names> = {
  predictions: 'profile_id probability_alive expected_purchases expected_purchase_value lifetime_value cluster',
  propensities: 'profile_id name probability',
  lookalikes: 'profile_id segment percentile',
  engagement: `profile_id engagement_group level favourite_category active_days devices events
    events_without_duration total_duration taste`,
  engagement_categories: 'profile_id category duration is_favourite',
  search_months: 'profile_id month keyword category searches',
  search_trends: `profile_id from_month to_month from_keyword to_keyword from_category to_category trend
    transition`,
  sales_by_day: SALES,
  sales_by_week: SALES,
  sales_by_month: SALES,
  subscriptions_by_day: SUBSCRIPTIONS,
  subscriptions_by_week: SUBSCRIPTIONS,
  subscriptions_by_month: SUBSCRIPTIONS,
  cohorts_by_week: COHORTS,
  cohorts_by_month: COHORTS,
  product_sales: `source order_id profile_id placed_at product title units units_returned gross_sales discounts
    returns net_sales occurred_at`,
  rfm: 'profile_id recency frequency monetary rfm_group order_count net_sales',
  intake: 'source entered_at loaded_at received loaded duplicate ignored quarantined suppressed pending',
};

/** The views and columns that docs/analytics/sql.md promises. Add to them, but never remove, rename or retype one. */
export const STABLE_VIEWS: Record<string, string[]> = Object.fromEntries([
  ...TENANT_TABLES.flatMap(({ name, view }) => (view ? [[name, splitNames(view)]] : [])),
  ...Object.entries(COMPUTED_VIEWS).map(([name, columns]) => [name, splitNames(columns)]),
]);

/** The names of all the views that an analyst may read. */
export function readableViews(settings: TenantSources): string[] {
  return [...Object.keys(STABLE_VIEWS), ...tableViewsOf(settings)];
}
