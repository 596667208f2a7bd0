import { hash } from 'node:crypto';
import type { Fact, Facts } from './kinds.ts';

export const LETTER = 'letter:';

/** What is left of a refused record's facts. A no that names no address is stated for each id that it came with. */
export function optOutsIn(source: string, { consents = [], identifiers = [] }: Facts): Fact<'consents'>[] {
  function about({ subject, channel, address }: Fact<'consents'>): string[] {
    if (address) return [`${channel === 'email' ? 'email' : 'phone'}:${address}`];
    return identifiers.flatMap((one) => (one.subject === subject && one.value ? `${one.type}:${one.value}` : []));
  }
  return consents
    .filter(({ state }) => state === 'unsubscribed' || state === 'redacted')
    .flatMap((no) =>
      about(no).map((identifier) => {
        const subject = LETTER + hash('md5', JSON.stringify([source, identifier, no.as_of]));
        return { ...no, subject, identifier };
      }),
    );
}
