import { impersonal, type TenantTable } from '../declaration.ts';

/** How good the records were, and those that were refused. */
export const QUALITY: Record<string, TenantTable> = {
  dead_letters: {
    columns: {
      text: 'id record_id error_type rule reason counted_as',
      integer: 'line attempts',
      bigint: 'file_id',
      timestamptz: 'failed_at',
    },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    freeText: 'rule reason',
    export: { nothing: 'The section of this name is read from the raw files' },
  },
  replays: {
    columns: { text: 'id', bigint: 'number', timestamptz: 'requested_at finished_at' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal('When each replay was asked for'),
  },
  replay_lines: {
    columns: { text: 'outcome', integer: 'line', bigint: 'replay file_id' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal('The numbers of raw lines'),
  },
  measurements: {
    columns: {
      text: 'source stream',
      integer: 'size quarantined flawless',
      bigint: 'file_id',
      float8: 'score timeliness',
      timestamptz: 'received_at measured_at',
      jsonb: 'warnings checks',
    },
    filledBy: 'pipeline',
    ...impersonal('Counts and names, and never a value'),
    lake: {
      name: 'quality_metrics',
      version: 1,
      columns: 'source stream raw_key warnings checks received_at records quarantined flawless score timeliness',
      from: {
        query: (views) => `
          select measurements.*, size as records, key as raw_key
          from ${views}.measurements join ${views}.files on files.id = file_id`,
        adds: { text: 'raw_key', integer: 'records' },
      },
      key: 'raw_key',
      time: 'received_at',
    },
  },
  schema_versions: {
    columns: { text: 'source stream', integer: 'version', timestamptz: 'created_at', jsonb: 'fields changes' },
    filledBy: 'job',
    rebuild: 'copy last',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'fields changes',
    export: { nothing: 'The names and types of fields' },
  },
  schema_shapes: {
    columns: { text: 'source stream variant', timestamptz: 'seen_until', json: 'fields' },
    filledBy: 'job',
    rebuild: 'copy last',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'fields',
    export: { nothing: 'The names and types of fields' },
  },
};
