import { impersonal, type TenantTable } from '../declaration.ts';

/** The raw files, what became of each line, and the facts that the models start from. */
export const LEDGER: Record<string, TenantTable> = {
  files: {
    columns: {
      text: 'key source correlation_id state last_error taken_back',
      integer: 'records attempts rebuild',
      bigint: 'id',
      boolean: 'is_kept',
      timestamptz: 'queued_at loaded_at entered_at',
    },
    filledBy: 'pipeline',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'last_error',
    export: { nothing: 'The names and states of raw files' },
  },
  file_outcomes: {
    columns: { text: 'outcome reason', integer: 'records', bigint: 'file_id' },
    filledBy: 'pipeline',
    ...impersonal('Counts'),
  },
  expired_files: {
    columns: { integer: 'dead_letters', bigint: 'file_id' },
    filledBy: 'job',
    rebuild: 'start empty',
    ...impersonal('Counts'),
  },
  file_identifiers: {
    columns: { uuid: 'hash', bigint: 'file_id' },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { nothing: 'An index of hashes' },
  },
  records: {
    columns: { text: 'record_key record_id', integer: 'line', bigint: 'file_id', timestamptz: 'received_at' },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { nothing: 'Hashes and places of raw lines, by which a second delivery is still known' },
    export: { nothing: 'An index of the raw records' },
  },
  duplicates: {
    columns: { uuid: 'hash', integer: 'line', bigint: 'file_id', timestamptz: 'received_at' },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { nothing: 'Hashes and places of raw lines, by which a second delivery is still known' },
    export: { nothing: 'An index of the raw records' },
  },
  import_rows: {
    columns: { text: 'subject started place content', integer: 'line', bigint: 'file_id', boolean: 'is_repeat' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { nothing: 'An index of the raw records that were imported' },
  },
  facts: {
    columns: { text: 'subject kind record_id source tiebreak items' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: { by: 'lib/operations/privacy/erasure/stored-facts.ts' },
    export: { nothing: 'The raw records, taken apart' },
  },
  mentions: {
    columns: { text: 'subject', uuid: 'hash' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { nothing: 'An index of hashes' },
  },
  stale_subjects: {
    columns: { text: 'subject' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'Work to be done' },
  },
  applied_settings: {
    columns: { text: 'name value' },
    filledBy: 'pipeline',
    ...impersonal('The settings that the tables were computed with'),
  },
  journal_positions: {
    columns: { text: 'journal', integer: 'entry' },
    filledBy: 'journal',
    ...impersonal('A position in a journal'),
  },
};
