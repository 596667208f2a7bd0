import { DAY_MS, type Instant, instantAt, parseInstant } from '../../core/values/time.ts';
import { sortable } from '../../records/captured-tables/change.ts';
import { isAhead } from '../../records/clock.ts';
import { text } from '../../records/fields.ts';
import { type Fields, field, maybe } from '../../records/reader.ts';
import { OPERATION_ORDER } from '../database.ts';
import type { RawRecord } from '../source.ts';

/** A time with its microseconds, which order changes within a millisecond. */
const exactTime = field('an ISO 8601 time such as 2026-01-31T09:30:00.000001Z', (input) => {
  const at = typeof input === 'string' ? parseInstant(input) : undefined;
  return at ? { at, micros: (/\.\d{3}(\d{1,3})/.exec(input as string)?.[1] ?? '').padEnd(3, '0') } : undefined;
});

/** The metadata that says when a change was made. Most of it comes only with IncludeTransactionDetails. */
export const placeFields = {
  timestamp: maybe(exactTime),
  'commit-timestamp': maybe(exactTime),
  'stream-position': text,
  'transaction-id': text,
  'transaction-record-id': text,
};
type Metadata = Fields<typeof placeFields> & { operation: keyof typeof OPERATION_ORDER };

/** When a change was made, its position in order, and an `identity` that is the same if it is delivered again. */
export function place(metadata: Metadata, record: RawRecord): { at: Instant; position: string; identity: string } {
  const { operation, 'stream-position': stream } = metadata;
  const { at, micros } = metadata['commit-timestamp'] ??
    metadata.timestamp ?? { at: record.received_at, micros: '000' };
  // A full load dates a row by when it was sent, which may be hours after it was read. So the row sorts a day earlier,
  // to let changes made since then win.
  const timeOf = (at: Instant): string =>
    `${operation === 'upsert' ? instantAt(Date.parse(at) - DAY_MS) : at}${micros}`;
  // Each engine writes its own mix of decimal and hexadecimal numbers, of varying widths, so each is made sortable.
  const inLog = stream?.replace(/\b[0-9a-f]+\b/gi, sortable) ?? '';
  const inTransaction = [metadata['transaction-id'], metadata['transaction-record-id']].map((count) =>
    sortable(count ?? 0),
  );
  const own = [timeOf(at), inLog, ...inTransaction].join(' ');
  const offset = record.position ?? '';
  const isBelieved = !isAhead(at, record.received_at);
  return {
    at: isBelieved ? at : record.received_at,
    position: `${isBelieved ? own : `${timeOf(record.received_at)} ${own}`} ${offset} ${OPERATION_ORDER[operation]}`,
    identity: stream ? own : `${own} ${offset}`,
  };
}
