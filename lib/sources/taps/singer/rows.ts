import { hash } from 'node:crypto';
import type { Values } from '../../../records/rules/rules.ts';

/** Columns that describe the run and not the row. If kept, they would give the row a new version in every run. */
const BOOKKEEPING = [
  ...['_sdc_deleted_at', '_sdc_extracted_at', '_sdc_received_at', '_sdc_batched_at'],
  ...['_sdc_sequence', '_sdc_table_version', '_sdc_sync_started_at', '_sdc_lsn'],
];

const REMEMBERED = 100_000;

export function withoutBookkeeping(record: Values, key: string[]): Values {
  const dropped = BOOKKEEPING.filter((column) => column in record && !key.includes(column));
  if (dropped.length === 0) return record;
  return Object.fromEntries(Object.entries(record).filter(([column]) => !dropped.includes(column)));
}

/** What stands in for the key of a row that has none. Null and absent are alike, and the columns may be in any order. */
export function contentKey(record: Values): string {
  const cells = Object.entries(withoutBookkeeping(record, [])).filter(([, value]) => value !== null);
  return hash('sha256', JSON.stringify(cells.sort(([a], [b]) => (a < b ? -1 : 1)))).slice(0, 32);
}

/**
 * Returns a function that says how often it has seen a text before. To bound memory, texts long unseen are forgotten.
 */
export function countRepeats(): (text: string) => number {
  let [older, recent] = [new Map<number, number>(), new Map<number, number>()];
  return (text) => {
    const print = Number.parseInt(hash('md5', text).slice(0, 13), 16);
    const count = recent.get(print) ?? older.get(print) ?? 0;
    if (recent.set(print, count + 1).size >= REMEMBERED) [older, recent] = [recent, new Map()];
    return count;
  };
}
