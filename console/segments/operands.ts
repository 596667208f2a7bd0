import type { FieldOffer } from '../../lib/activation/segments/vocabulary.ts';
import type { Operator } from '../../lib/records/segments/comparisons.ts';
import { words } from '../format.ts';
import type { ParsedValue } from './draft.ts';
import { readTypedNumber } from './typed-number.ts';
import { BARE_DATE, readTypedTime } from './typed-time.ts';
import { isProduct } from './vocabulary.ts';

const LONGEST_TEXT = 1000;
const CHANCE = /^predictions\.(?:probability_|propensity\.)/;

export const isRange = (operator: Operator): boolean => /^[gl]te?$/.test(operator);
export const takesList = (operator: Operator): boolean => operator === 'in' || operator === 'not_in';

/** What the text that was typed beside this comparison means. */
export function readOperand(typed: string, offer: FieldOffer, operator: Operator): ParsedValue {
  const text = typed.trim();
  if (text.length > LONGEST_TEXT) return { problem: `A value can have at most ${LONGEST_TEXT} characters.` };
  if (offer.type === 'number') return readTypedNumber(text, { isChance: CHANCE.test(offer.field) });
  if (offer.type === 'time') return readTypedTime(text);
  if (offer.values) return readChoice(text, offer.values);
  if (isProduct(offer.field) && /^(?:eq|ne|in|not_in)$/.test(operator)) {
    return { problem: 'Choose the product from the list.' };
  }
  return isRange(operator) ? readBound(text) : { value: text };
}

function readChoice(text: string, values: string[]): ParsedValue {
  const value = values.find((known) => [known, words(known)].some((one) => one.toLowerCase() === text.toLowerCase()));
  return value ? { value } : { problem: `Choose from ${values.map(words).join(', ')}.` };
}

/** A trait has no type, so the bound decides whether it is compared as a number, a time or text. */
function readBound(text: string): ParsedValue {
  const [number, time] = [readTypedNumber(text), readTypedTime(text)];
  if (number.problem === undefined) return number;
  if (time.problem === undefined) return time;
  if (/^\W*\d[\d\s.,']*\W*$/.test(text) && !/\d[./-]\d+[./-]\d/.test(text)) return number;
  if (/^[\W\d]| ago$|^in /i.test(text))
    return { problem: `“${text}” is neither a number nor a date, such as “3 months ago”.` };
  return { value: text, note: 'Compared as text, in alphabetical order.' };
}

/** Whether a comparison such as "is on" can take this time. */
export function isFixedTime(value: unknown): boolean {
  return BARE_DATE.test(String(value).slice(0, 10));
}
