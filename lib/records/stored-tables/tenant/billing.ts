import type { TenantTable } from '../declaration.ts';

/** Recurring charges. */
export const BILLING: Record<string, TenantTable> = {
  subscriptions: {
    columns: {
      text: 'subject source id profile_id status currency billing_interval',
      integer: 'billing_interval_count',
      money: 'amount',
      timestamptz: 'started_at period_ends_at cancels_at ended_at',
    },
    filledBy: { model: 'billing/subscriptions' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: `source id profile_id status started_at period_ends_at cancels_at ended_at currency amount billing_interval
      billing_interval_count`,
  },
  subscription_changes: {
    columns: {
      text: 'subject source subscription_id profile_id',
      integer: 'step',
      money: 'previous_mrr mrr',
      boolean: 'was_paying is_paying lacked_discount lacks_discount',
      timestamptz: 'changed_at paying_since',
    },
    filledBy: { model: 'billing/subscription_changes' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source subscription_id profile_id changed_at was_paying is_paying previous_mrr mrr lacks_discount',
  },
  invoices: {
    columns: {
      text: 'subject source id profile_id subscription_id status currency',
      integer: 'attempts',
      money: 'total paid',
      timestamptz: 'issued_at paid_at',
    },
    filledBy: { model: 'billing/invoices' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id profile_id subscription_id status issued_at paid_at attempts currency total paid',
  },
  billing_references: {
    columns: { text: 'subject target' },
    filledBy: { model: 'billing/billing_references' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'An index of the coupons and prices that subscriptions use' },
  },
};
