import { hash } from 'node:crypto';
import type { Fact, Facts } from './kinds.ts';

/** The prefix of the subject under which a dead letter's opt-out is stored. */
export const LETTER_PREFIX = 'letter:';

/**
 * The opt-outs in a quarantined record, which take effect though the rest of it is not loaded. An opt-out that names no
 * address is stated once for each identifier that came with it.
 */
export function optOutsIn(source: string, { consents = [], identifiers = [] }: Facts): Fact<'consents'>[] {
  function about({ subject, channel, address }: Fact<'consents'>): string[] {
    if (address) return [`${channel === 'email' ? 'email' : 'phone'}:${address}`];
    return identifiers.flatMap((one) => (one.subject === subject && one.value ? `${one.type}:${one.value}` : []));
  }
  return consents
    .filter(({ state }) => state === 'unsubscribed' || state === 'redacted')
    .flatMap((no) =>
      about(no).map((identifier) => {
        const subject = LETTER_PREFIX + hash('md5', JSON.stringify([source, identifier, no.as_of]));
        return { ...no, subject, identifier };
      }),
    );
}
