import type { TenantTable } from '../declaration.ts';

/** The rows that are captured from databases and from Salesforce, and the rules across records. */
export const HISTORY: Record<string, TenantTable> = {
  crm_records: {
    columns: { text: 'subject source object account_id contact_id', jsonb: 'details' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  refetches: {
    columns: { text: 'subject after_id', integer: 'attempts', timestamptz: 'flagged_at retry_at' },
    filledBy: 'job',
    rebuild: 'copy last',
    owner: 'subject',
    erasure: 'delete',
    export: { nothing: 'Work to be done' },
  },
  violations: {
    columns: { text: 'subject record_id source rule kind severity target' },
    filledBy: { model: 'quality/violations' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  row_references: {
    columns: { text: 'subject rule target' },
    filledBy: { model: 'quality/row_references' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'An index of what row_versions holds' },
  },
  row_versions: {
    columns: {
      text: 'subject source table_name row_key change_type record_id',
      integer: 'version',
      boolean: 'is_current',
      timestamptz: 'valid_from valid_to',
      jsonb: 'data changed_fields',
    },
    filledBy: { model: 'history/row_versions' },
    owner: 'subject',
    erasure: 'recompute',
    export: {
      // A row can pass from one person to another, so only some of its versions may be this person's.
      query: `
        select * from row_versions
        where subject in (table own_subjects) and record_id in (select record_id from own_records)`,
    },
    view: 'source table_name row_key version data valid_from valid_to is_current change_type changed_fields',
    lake: {
      name: 'history',
      version: 1,
      columns: `source table_name row_key change_type data changed_fields record_id version valid_from valid_to
        is_current`,
      key: 'subject',
      time: 'valid_from',
    },
    sparkKey: 'subject',
    comparedBy: 'subject version',
  },
  row_gaps: {
    columns: { text: 'subject source table_name row_key', timestamptz: 'flagged_at' },
    filledBy: { model: 'history/row_gaps' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'Work to be done' },
  },
  truncations: {
    columns: { text: 'subject source table_name source_position cutoff record_id', timestamptz: 'as_of' },
    filledBy: { model: 'history/truncations' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'About whole tables' },
  },
};
