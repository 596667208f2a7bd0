import { RecordError } from '../../core/errors.ts';
import { isOptOut } from '../../core/values/consent-words.ts';
import { DAY_MS, type Instant } from '../../core/values/time.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { RawRecord } from '../source.ts';

/**
 * Salesforce's clock counts whole seconds, so a copy of a record may have been taken between two events of one instant.
 * The copy goes before them, and they are applied over it. A copy that answers a gap was taken later, and goes after.
 */
const RANKS = { copy: 0, event: 1, answer: 2 };

export function positionOf(at: Instant, kind: keyof typeof RANKS, ...ties: (string | number)[]): string {
  return [at, RANKS[kind], ...ties].join(' ');
}

const SALESFORCE_FOUNDED = '1999';

/**
 * Returns the time, or throws if it is so far off that its units are probably wrong. An opt-out that is dated ahead is
 * still taken, and counts as of its arrival.
 */
export function plausibleTime(at: Instant, field: string, { received_at }: RawRecord, fields: Values): Instant {
  const isFarAhead = Date.parse(at) > Date.parse(received_at) + DAY_MS;
  if (at >= SALESFORCE_FOUNDED && (!isFarAhead || hasOptOut(fields))) return at;
  const message = `${field} is before 1999, or over a day after the event arrived. Check the sender's clock and units.`;
  throw new RecordError('invalid_field', field, message);
}

function hasOptOut(fields: Values): boolean {
  return Object.entries(fields).some(([name, value]) => /opted_?out/i.test(name) && isOptOut(value));
}
