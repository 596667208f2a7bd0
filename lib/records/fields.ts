import { AMOUNT } from '../core/values/decimal.ts';
import { isObject } from '../core/values/json.ts';
import { storableText } from '../core/values/text.ts';
import { instantAt, parseInstant } from '../core/values/time.ts';
import { field, maybe } from './reader.ts';

// Readers for the fields of a provider's JSON. A bad id, amount or time quarantines the record, because a wrong value
// would corrupt the figures. A bad name or label is only left unknown.

const MAX_ID_LENGTH = 255;
const MAX_INTEGER = 2 ** 31 - 1;

export function readId(input: unknown): string | undefined {
  if (typeof input === 'number') return Number.isSafeInteger(input) ? String(input) : undefined;
  const trimmed = typeof input === 'string' ? input.trim() : '';
  return trimmed && trimmed.length <= MAX_ID_LENGTH ? storableText(trimmed) : undefined;
}

export const id = field(`an id: a whole number, or text of up to ${MAX_ID_LENGTH} characters`, readId);

export function text(input: unknown): string | null | undefined {
  if (typeof input === 'string') return storableText(input).trim() || null;
  if (typeof input === 'number') return String(input);
  return input === null ? null : undefined;
}

export const flag = maybe(field('true or false', (input) => (typeof input === 'boolean' ? input : undefined)));

export const anyObject = field('an object', (input) => (isObject(input) ? input : undefined));

export const integer = maybe(
  field('a whole number below 2^31', (input) => {
    const number = typeof input === 'string' && input.trim() ? Number(input) : input;
    return typeof number === 'number' && Number.isInteger(number) && Math.abs(number) <= MAX_INTEGER
      ? number
      : undefined;
  }),
);

export const money = maybe(
  field('a decimal amount such as "12.50", with at most 14 digits and 4 places', (input) => {
    // 15 digits come through a double unchanged, and are as many as a JSON number can be trusted with.
    const amount = typeof input === 'number' ? String(Number(input.toPrecision(15))) : input;
    return typeof amount === 'string' && AMOUNT.test(amount) ? amount : undefined;
  }),
);

export const currency = field('a three-letter currency code', (input) =>
  typeof input === 'string' && /^[a-z]{3}$/i.test(input) ? input.toUpperCase() : undefined,
);

export const instant = maybe(
  field('an ISO 8601 time such as 2026-01-31T09:30:00Z', (input) =>
    typeof input === 'string' ? parseInstant(input) : undefined,
  ),
);

export const epochSeconds = field('a time in seconds since 1970', (input) =>
  typeof input === 'number' ? instantAt(input * 1000) : undefined,
);

// A number below 10^11 is taken for seconds: as seconds, 10^11 is the year 5138, and as milliseconds it is 1973.
export const timestamp = field('an ISO 8601 time, or seconds or milliseconds since 1970', (input) => {
  if (typeof input === 'number') return instantAt(input < 1e11 ? input * 1000 : input);
  return typeof input === 'string' ? parseInstant(input) : undefined;
});
