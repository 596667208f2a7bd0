import { normalizePhone } from '../../../core/values/phone.ts';
import { storableText } from '../../../core/values/text.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { decodingsOf, type Span } from '../decode.ts';
import { candidatesIn } from '../find-values.ts';

/** A stretch of a text that may be somebody's identifier, whoever the text is about. */
export interface SuspectedIdentifier extends Span {
  /** The stretch of text, decoded. */
  value: string;
  /** The spellings under which the table `identifiers` may hold the value. */
  spellings: string[];
  /** True if the form alone shows an email or a phone number, which is masked even if it is nobody's. */
  isEvident: boolean;
}

/** A phone number as it is written for dialling at home: 020 7946 0958, (415) 555-0132, 07700900123. */
const NATIONAL = /^(?:(?:0[1-9]\d*|\(\d+\))(?:[ -]\d{2,}){1,4}|0[1-9]\d{8,9})$/;
const NATIONAL_DIGITS = /^\d{9,12}$/;
/** `maskText` finds an address whose @ is written in one of these ways. */
const PLAIN_AT = /@|%(?:25)?40/;

/**
 * Finds all that may be an identifier in a text. `country` is for phone numbers that are written without a country
 * code.
 */
export function suspectsIn(text: string, country: string | undefined): SuspectedIdentifier[] {
  return decodingsOf(text).flatMap((reading) => {
    const emailEnds = new Set<number>();
    return candidatesIn(reading, text).map(({ kind, value, from, to }): SuspectedIdentifier => {
      const [span, decoded] = [reading.spanOf(from, to), reading.text.slice(from, to)];
      const suspect = { ...span, value, spellings: [value], isEvident: false };
      if (kind === 'id') return { ...suspect, value: decoded, spellings: [value, decoded, value.toUpperCase()] };
      if (kind === 'email') {
        // Of the addresses that end at one place, the first is the shortest, and the others take in the text before it.
        const isEvident = !emailEnds.has(to) && !PLAIN_AT.test(text.slice(span.start, span.end));
        emailEnds.add(to);
        return { ...suspect, isEvident };
      }
      const phone = value.startsWith('+') ? undefined : normalizePhone(value, country);
      // Groups of digits also occur within a longer code, such as a UUID.
      const standsAlone = !/[\w-]/.test(reading.text.charAt(from - 1) + reading.text.charAt(to));
      const isDialled = decoded.startsWith('+')
        ? Boolean(normalizePhone(decoded, undefined))
        : NATIONAL.test(decoded) && NATIONAL_DIGITS.test(value);
      return { ...suspect, spellings: phone ? [value, phone] : [value], isEvident: standsAlone && isDialled };
    });
  });
}

/** Returns the values that are somebody's identifier. */
export async function knownAmong(db: Queryable, tenant: string, values: Set<string>): Promise<Set<string>> {
  if (values.size === 0) return values;
  const rows = await db.query<{ value: string }>(
    `select value from ${viewsOf(tenant)}.identifiers where value = any($1)`,
    [[...values].map(storableText)],
  );
  return new Set(rows.map(({ value }) => value));
}
