import { RecordError } from '../../errors.ts';
import type { Instant } from '../../values/time.ts';

/**
 * Salesforce's clock counts whole seconds, so a copy of a record may have been taken between two events of one
 * instant. It goes before them, and they are applied over it. A copy that answers a gap was taken later, and goes after.
 */
const RANKS = { copy: 0, event: 1, answer: 2 };

export function positionOf(at: Instant, kind: keyof typeof RANKS, ...ties: (string | number)[]): string {
  return [at, RANKS[kind], ...ties].join(' ');
}

const SALESFORCE_FOUNDED = '1999';

export function plausible(at: Instant, field: string): Instant {
  if (at >= SALESFORCE_FOUNDED) return at;
  throw new RecordError('invalid_field', field, `${field} is before 1999. Check the sender's clock and units.`);
}
