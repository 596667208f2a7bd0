/** The kinds of fact about recurring charges. See FACT_KINDS. */
export const BILLING_KINDS = {
  subscriptions: {
    status: 'text',
    started_at: 'instant',
    period_ends_at: 'instant',
    cancels_at: 'instant',
    ended_at: 'instant',
    currency: 'text',
    amount: 'money',
    billing_interval: 'text',
    billing_interval_count: 'integer',
    trial_ends_at: 'instant',
  },
  invoices: {
    subscription_id: 'text',
    status: 'text',
    issued_at: 'instant',
    paid_at: 'instant',
    attempts: 'integer',
    currency: 'text',
    total: 'money',
    paid: 'money',
    is_deleted: 'boolean',
  },
} as const;
