import type { TenantTable } from '../declaration.ts';

/** What people did in apps and on sites. */
export const EVENTS: Record<string, TenantTable> = {
  events: {
    columns: {
      text: 'subject source id profile_id type name record_id',
      timestamptz: 'occurred_at',
      jsonb: 'properties context',
    },
    filledBy: { model: 'people/events' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id profile_id type name occurred_at properties context',
    lake: {
      version: 1,
      columns: 'source id profile_id type name properties context record_id occurred_at',
      key: 'subject',
      time: 'occurred_at',
    },
    sparkKey: 'subject',
    comparedBy: 'subject',
    expiresWithEvent: true,
  },
};
