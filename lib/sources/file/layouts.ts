import { shopifyCustomers } from '../shopify/exported-customers.ts';
import { shopifyOrders } from '../shopify/exported-orders.ts';
import { stripePayments } from '../stripe/exported-payments.ts';
import { customers } from './customers.ts';
import { events } from './events.ts';
import type { Layout } from './layout.ts';
import { mailchimpAudience } from './mailchimp.ts';
import { orders } from './orders.ts';

/** A file has the first that it fits. The name is its raw records' topic. */
export const LAYOUTS: Record<string, Layout> = {
  shopify_orders: shopifyOrders,
  shopify_customers: shopifyCustomers,
  stripe_payments: stripePayments,
  mailchimp_audience: mailchimpAudience,
  events,
  orders,
  customers,
};
