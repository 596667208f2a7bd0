import type { Step } from '../steps.ts';

export const BILLING_STEPS: Step[] = ['billing/subscriptions', 'billing/subscription_changes', 'billing/invoices'];

/** The results that are stored. */
export const BILLING_TABLES = ['invoices', 'subscription_changes', 'subscriptions'];
