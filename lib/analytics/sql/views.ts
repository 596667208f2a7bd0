import type { Tenant } from '../../app/project/schema.ts';
import { tableViewsOf } from './table-views.ts';

const words = (text: string): string[] => text.trim().split(/\s+/);

const SALES = words(`first_day last_day gross_sales discounts returns net_sales shipping tax total_sales refunded
  refunds orders average_order_value customers new_customers returning_customers repeat_rate
  new_customer_sales returning_customer_sales orders_missing_rate`);
const SUBSCRIPTIONS = words(`first_day last_day mrr arr new_mrr expansion_mrr contraction_mrr churned_mrr subscriptions
  new_subscriptions churned_subscriptions churn_rate subscriptions_missing_amount subscriptions_missing_discount`);
const COHORTS = words(`cohort period_number customers active_customers retention repeat_rate net_sales
  cumulative_net_sales cumulative_per_customer`);

/** The views and columns that docs/analytics/sql.md promises. Add to them, but never remove, rename or retype one. */
export const STABLE_VIEWS: Record<string, string[]> = {
  profiles: words(`id traits order_count total_spent net_sales orders_missing_rate average_order_value first_order_at
    last_order_at last_seen_at subscription_status tier email_consent sms_consent`),
  identifiers: words('profile_id type value first_seen_at'),
  profile_ids: words('id profile_id'),
  profile_consents: words('profile_id channel address state source chosen_at is_superseded'),
  segment_members: words('segment profile_id entered_at'),
  predictions: words('profile_id probability_alive expected_purchases expected_purchase_value lifetime_value cluster'),
  propensities: words('profile_id name probability'),
  lookalikes: words('profile_id segment percentile'),
  customers: words('source id profile_id created_at updated_at is_deleted merged_into'),
  events: words('source id profile_id type name occurred_at properties context'),
  engagement: words(`profile_id engagement_group level favourite_category active_days devices events
    events_without_duration total_duration taste`),
  engagement_categories: words('profile_id category duration is_favourite'),
  engagement_period: words('first_day last_day q1 median q3'),
  search_months: words('profile_id month keyword category searches'),
  search_trends: words(`profile_id from_month to_month from_keyword to_keyword from_category to_category trend
    transition`),
  search_period: words('first_day last_day'),
  orders: words(`source id profile_id name placed_at cancelled_at financial_status fulfillment_status is_test currency
    total current_total discounts tax shipping refunded net_sales is_missing_rate tenant_spent tenant_net_sales
    spent disputed is_misdated`),
  order_lines: words(`source order_id id product_id variant_id sku title quantity current_quantity price discount tax
    is_gift_card`),
  refunds: words('source order_id id refunded_at failed_at currency amount returned'),
  payments: words('source id profile_id paid_at status is_test currency amount captured refunded linked_order_id'),
  disputes: words('source id order_id opened_at status reason currency amount'),
  checkouts: words('source id profile_id started_at completed_at status currency total'),
  subscriptions: words(`source id profile_id status started_at period_ends_at cancels_at ended_at currency amount
    billing_interval billing_interval_count`),
  invoices: words('source id profile_id subscription_id status issued_at paid_at attempts currency total paid'),
  products: words('source id title vendor product_type status is_deleted'),
  variants: words('source product_id id title sku price inventory_item_id'),
  inventory_levels: words('source inventory_item_id location_id available updated_at'),
  sales_lines: words(`source order_id profile_id kind occurred_at order_number gross_sales discounts returns net_sales
    shipping tax total_sales refunded`),
  subscription_changes: words(`source subscription_id profile_id changed_at was_paying is_paying previous_mrr mrr
    lacks_discount`),
  sales_by_day: SALES,
  sales_by_week: SALES,
  sales_by_month: SALES,
  subscriptions_by_day: SUBSCRIPTIONS,
  subscriptions_by_week: SUBSCRIPTIONS,
  subscriptions_by_month: SUBSCRIPTIONS,
  cohorts_by_week: COHORTS,
  cohorts_by_month: COHORTS,
  product_sales: words(`source order_id profile_id placed_at product title units units_returned gross_sales discounts
  returns net_sales occurred_at`),
  rfm: words(`profile_id recency frequency monetary rfm_group order_count net_sales`),
  intake: words(`source entered_at loaded_at received loaded duplicate ignored quarantined suppressed pending`),
  row_versions: words(`source table_name row_key version data valid_from valid_to is_current change_type
    changed_fields`),
};

/** All that an analyst may read. */
export function readableViews(settings: Tenant): string[] {
  return [...Object.keys(STABLE_VIEWS), ...tableViewsOf(settings)];
}
