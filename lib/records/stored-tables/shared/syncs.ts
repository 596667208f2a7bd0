import { impersonal, type SharedTable } from '../declaration.ts';

/** What destinations have been sent, and how that went. */
export const SYNCS: Record<string, SharedTable> = {
  audiences: {
    columns: {
      text: 'tenant destination segment target remote_id former_remote_id webhook_id segment_id',
      integer: 'id',
      json: 'excluded brake',
    },
    filledBy: 'journal',
    ...impersonal('Names and counts'),
  },
  sent_keys: {
    columns: {
      text: 'profile_id key',
      uuid: 'fingerprint',
      integer: 'audience only_delivery',
      boolean: 'is_erased is_rejected',
      timestamptz: 'sent_at',
    },
    filledBy: 'journal',
    owner: 'recipient',
    erasure: 'delete',
    export: { except: 'fingerprint' },
  },
  pending_keys: {
    columns: { text: 'change profile_id key', integer: 'audience delivery' },
    filledBy: 'journal',
    owner: 'recipient',
    erasure: 'delete',
    export: 'all',
  },
  rejections: {
    columns: {
      text: 'profile_id change reason',
      'text[]': 'keys',
      integer: 'audience attempts',
      timestamptz: 'rejected_at retry_at',
    },
    filledBy: 'journal',
    owner: 'recipient',
    erasure: 'delete',
    freeText: 'reason',
    export: 'all',
  },
  braked_removals: {
    columns: { text: 'profile_id', integer: 'audience', boolean: 'is_approved' },
    filledBy: 'job',
    owner: 'recipient',
    erasure: 'delete',
    export: 'all',
  },
  trial_members: {
    columns: { text: 'profile_id', integer: 'audience', boolean: 'is_held_out', timestamptz: 'since' },
    filledBy: 'journal',
    owner: 'recipient',
    erasure: 'delete',
    export: 'all',
  },
  deliveries: {
    columns: {
      text: 'tenant destination id segment change status correlation_id webhook_id segment_id',
      integer: 'number audience profile_count rejected_count',
      bigint: 'sync',
      boolean: 'was_refused',
      timestamptz: 'next_poll_at created_at delivered_at confirmed_at',
      json: 'rows jobs',
      jsonb: 'unnamed',
    },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/activation/syncs/forget.ts' },
    export: {
      query: `
        select destination, segment, change, status, created_at, delivered_at, confirmed_at,
          (select json_agg(sent) from json_array_elements(rows) as sent where sent ->> 'id' in (select id from own_ids)) as rows
        from tributary.destination_entries join tributary.deliveries using (tenant, destination, number)
        where tenant = $1 and profile_ids && array(select id from own_ids)`,
    },
  },
  destination_entries: {
    columns: { text: 'tenant destination', 'text[]': 'profile_ids', integer: 'number' },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/activation/syncs/forget.ts' },
    export: { nothing: "Says which deliveries are the person's" },
  },
  deletions: {
    columns: {
      text: 'tenant destination profile_id error',
      'text[]': 'keys',
      integer: 'failures',
      boolean: 'is_done',
      timestamptz: 'retry_at',
    },
    filledBy: 'job',
    owner: 'indirect',
    erasure: { by: 'lib/activation/syncs/forget.ts' },
    export: { nothing: 'Work to be done' },
  },
  destination_states: {
    columns: {
      text: 'tenant destination pause journalled_pause last_error',
      integer: 'failures',
      boolean: 'is_held wants_resync',
      timestamptz: 'failing_since next_attempt_at synced_at',
      json: 'last_test',
      jsonb: 'audience_faults',
    },
    filledBy: 'journal',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'last_error last_test audience_faults',
    export: { nothing: 'About a whole destination' },
  },
  syncs: {
    columns: {
      text: 'tenant destination segment status correlation_id error refusal webhook_id segment_id',
      integer: 'members set_aside failures',
      bigint: 'id',
      boolean: 'is_finished is_failing',
      timestamptz: 'started_at last_failed_at',
      jsonb: 'excluded',
    },
    filledBy: 'job',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'error refusal',
    export: { nothing: 'About a whole audience' },
  },
};
