import { impersonal, type SharedTable } from '../declaration.ts';

/** What operators have set up or taken back, beside tributary.yml. */
export const SAVED: Record<string, SharedTable> = {
  saved_segments: {
    columns: { text: 'tenant name description id title', integer: 'version', timestamptz: 'saved_at', json: 'rule' },
    filledBy: 'journal',
    ...impersonal("Segments' rules, as operators wrote them"),
  },
  saved_segment_positions: {
    columns: { text: 'tenant', integer: 'entry' },
    filledBy: 'journal',
    ...impersonal('A position in a journal'),
  },
  saved_destinations: {
    columns: { text: 'tenant name', 'text[]': 'segments', integer: 'version', json: 'webhook', jsonb: 'segment_ids' },
    filledBy: 'journal',
    ...impersonal('Settings'),
  },
  saved_destination_positions: {
    columns: { text: 'tenant', integer: 'entry' },
    filledBy: 'journal',
    ...impersonal('A position in a journal'),
  },
  locales: { columns: { text: 'tenant', jsonb: 'periods' }, filledBy: 'journal', ...impersonal('Settings') },
  undo_entries: {
    columns: { text: 'tenant', integer: 'number', json: 'entry' },
    filledBy: 'journal',
    ...impersonal('Names imports, extractions and raw lines'),
  },
  replay_positions: {
    columns: { text: 'tenant journal', integer: 'entry' },
    filledBy: 'journal',
    ...impersonal('A position in a journal'),
  },
  undone_runs: {
    columns: {
      text: 'tenant run replaced_by',
      integer: 'replacement_files',
      boolean: 'keeps_opt_outs',
      timestamptz: 'undone_at',
    },
    filledBy: 'journal',
    ...impersonal('Names imports and extractions'),
  },
  mended_lines: {
    columns: { text: 'tenant raw_key', integer: 'line' },
    filledBy: 'journal',
    ...impersonal('The numbers of raw lines'),
  },
};
