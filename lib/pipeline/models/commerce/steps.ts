import type { Step } from '../step.ts';

export const COMMERCE_STEPS: Step[] = [
  'commerce/refund_worths',
  'commerce/refunds',
  'commerce/payments',
  'commerce/lost_disputes',
  'commerce/payment_reversals',
  'commerce/purchases',
  'commerce/order_lines',
  'commerce/order_edits',
  'commerce/order_versions',
  'commerce/line_additions',
  'commerce/order_changes',
  'commerce/refund_effects',
  'commerce/order_steps',
  'commerce/order_balances',
  'commerce/orders',
  'commerce/sales_lines',
  'commerce/line_changes',
  'commerce/payment_intents',
  'commerce/disputes',
  'commerce/checkouts',
];
