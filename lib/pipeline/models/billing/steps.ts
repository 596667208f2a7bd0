import type { Step } from '../step.ts';

export const BILLING_STEPS: Step[] = [
  'billing/subscriptions',
  'billing/subscription_versions',
  'billing/subscription_lines',
  'billing/subscription_discounts',
  'billing/subscription_states',
  'billing/discount_steps',
  { file: 'billing/discounted_lines_start', into: 'discounted_lines' },
  { while: 'discounted_lines', repeat: [{ file: 'billing/discounted_lines_next', into: 'discounted_lines' }] },
  'billing/subscription_changes',
  'billing/billing_references',
  'billing/invoices',
];
