import type { TenantTable } from '../declaration.ts';

/** What each source says of its own customers, and of what they have asked for. */
export const CUSTOMERS: Record<string, TenantTable> = {
  customers: {
    columns: {
      text: 'subject source id profile_id merged_into',
      boolean: 'is_deleted',
      timestamptz: 'created_at updated_at',
    },
    filledBy: { model: 'people/customers' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id profile_id created_at updated_at is_deleted merged_into',
  },
  consents: {
    columns: { text: 'subject source profile_id channel address state opt_in_level', timestamptz: 'updated_at' },
    filledBy: { model: 'consent/consents' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  consent_choices: {
    columns: { text: 'subject source channel address state', boolean: 'is_superseded', timestamptz: 'chosen_at' },
    filledBy: { model: 'consent/consent_choices' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  privacy_requests: {
    columns: {
      text: 'subject source request customer_id email phone',
      timestamptz: 'requested_at',
      jsonb: 'order_ids',
    },
    filledBy: { model: 'people/privacy_requests' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
};
