import { type Instant, parseInstant } from '../../core/values/time.ts';
import { sortable } from '../../records/captured-tables/change.ts';
import type { Extracted } from '../taps/extracted.ts';

export interface RecordOrder {
  at: Instant;
  /** Sorts a row's records from different runs, as far as the records themselves tell. */
  rank: string;
}

/**
 * Orders a record by its replication key if that is a time, and then by when it was extracted. A record with neither
 * time is ordered by its replication key if that is a number.
 */
export function orderOf(
  { record, extracted_at }: Extracted,
  bookmark: string | undefined,
  isTimed: boolean,
): RecordOrder {
  const mark = bookmark === undefined ? undefined : record[bookmark];
  const [updated, deleted] = [timeIn(mark), timeIn(record._sdc_deleted_at)];
  const at = updated && !(deleted && deleted > updated) ? updated : (deleted ?? extracted_at);
  if (updated) return { at, rank: `${at} ${extracted_at}` };
  const isCounted = !isTimed && /^\d+$/.test(String(mark));
  return { at, rank: isCounted ? sortable(String(mark)) : extracted_at };
}

function timeIn(value: unknown): Instant | undefined {
  return typeof value === 'string' ? parseInstant(value) : undefined;
}
