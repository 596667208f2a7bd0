import type { Step } from '../steps.ts';

export const COMMERCE_STEPS: Step[] = [
  'commerce/refunds',
  'commerce/payments',
  'commerce/purchases',
  'commerce/orders',
  'commerce/order_lines',
  'commerce/order_edits',
  'commerce/order_balances',
  'commerce/sales_lines',
  'commerce/payment_intents',
  'commerce/disputes',
  'commerce/checkouts',
];

/** The results that are stored. */
export const COMMERCE_TABLES = [
  'checkouts',
  'disputes',
  'order_edits',
  'order_lines',
  'orders',
  'payment_intents',
  'payments',
  'refunds',
  'sales_lines',
];
