import { impersonal, type SharedTable } from '../declaration.ts';

/** Who must not be contacted, and who has asked to be erased or for their data. */
export const PRIVACY: Record<string, SharedTable> = {
  suppressions: {
    columns: { text: 'tenant address reason canonical', timestamptz: 'suppressed_at' },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/activation/suppressions/forget.ts' },
    export: {
      query: `
        select address, reason, suppressed_at from tributary.suppressions
        where tenant = $1 and coalesce(canonical, address) in (
          select value from own_identifiers where type = 'email'
          union select address from profile_consents where profile_id in (select id from own_ids))`,
    },
  },
  suppression_entries: {
    columns: { text: 'tenant', 'text[]': 'addresses', integer: 'number' },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/activation/suppressions/forget.ts' },
    export: { nothing: 'An index of the journal of suppressions' },
  },
  erasures: {
    columns: {
      text: 'tenant id reason status phase source error',
      'text[]': 'waiting_for',
      integer: 'number',
      bigint: 'position',
      boolean: 'suppresses',
      timestamptz: 'requested_at cleaned_at finished_at decided_at',
      json: 'wanted',
      jsonb: 'receipt',
    },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/list.ts' },
    export: { nothing: 'Names a person only until the erasure has found them' },
  },
  erasure_positions: {
    columns: { text: 'tenant', integer: 'entry' },
    filledBy: 'journal',
    ...impersonal('A position in a journal'),
  },
  erasure_list: {
    columns: { text: 'tenant mark', uuid: 'hash' },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { nothing: 'Keyed hashes, which keep erased people from coming back' },
    export: { nothing: 'Keyed hashes of people who are erased' },
  },
  erasure_files: {
    columns: { text: 'tenant key', integer: 'erasure', boolean: 'is_suspected' },
    filledBy: 'job',
    ...impersonal('The names of raw files'),
  },
  erasure_lines: {
    columns: { text: 'record_id', integer: 'erasure line', bigint: 'file_id', jsonb: 'kept masked' },
    filledBy: 'job',
    owner: 'indirect',
    erasure: { nothing: "An erasure's own notes, which it deletes once the tables are redacted" },
    export: { nothing: 'Work to be done' },
  },
  erasure_objects: {
    columns: { text: 'tenant bucket key' },
    filledBy: 'job',
    ...impersonal('The names of objects in S3'),
  },
  answered_requests: {
    columns: { text: 'tenant id', timestamptz: 'answered_at' },
    filledBy: 'journal',
    ...impersonal('The ids of requests'),
  },
  audited_reads: {
    columns: { text: 'fingerprint', timestamptz: 'quiet_until' },
    filledBy: 'job',
    ...impersonal('Hashes of recent questions, kept for minutes'),
  },
  cursor_key: { columns: { bytea: 'key' }, filledBy: 'job', ...impersonal('A random key') },
};
