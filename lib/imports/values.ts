import type { ConsentChoice, StatusChoice } from '../sources/file/layout.ts';

/** One distinct status or consent in a file, and how it will count. It quotes a cell, so it may be personal. */
export interface CountedValue {
  /** The option that changes how it counts. */
  option: 'statuses' | 'consents';
  /** Its key in that option. Null for an entry that stands for many values, such as all dates. */
  key: string | null;
  field: string;
  column: string;
  /** As the file first spells it. Empty for a blank. */
  text: string;
  rows: number;
  /** Null if it is not understood: such a status refuses the import, and such a consent rejects its row. */
  counts_as: StatusChoice | ConsentChoice | null;
  basis: 'known' | 'guessed' | 'chosen' | 'unknown';
}
