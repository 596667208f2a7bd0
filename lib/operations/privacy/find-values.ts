import { parsePhoneNumberFromString } from 'libphonenumber-js/min';
import { spellingsOf } from '../../core/values/email.ts';
import { type Candidate, emailsIn, idsIn, isTelling, phonesIn } from './candidates.ts';
import { type DecodedText, decodingsOf, type Span } from './decode.ts';

// Erasure, a person's export and masking all find identifiers in text here, however they are written or encoded.

export { isTelling };

interface Value {
  type: string;
  value: string;
}

/** An identifier that was found, with its span in the original, encoded text. */
export type FoundValue = Value & Span;

export function candidatesIn(reading: DecodedText, written: string): Candidate[] {
  return [...emailsIn(reading, written).flat(), ...phonesIn(reading.text), ...idsIn(reading.text)];
}

/** The words by which an identifier is known in decoded text. An id that could be any number or word has none. */
export function formsOf({ type, value }: Value): string[] {
  if (value.includes('@')) return spellingsOf(value.toLowerCase());
  const phone = type === 'phone' && parsePhoneNumberFromString(value);
  if (!phone) return isTelling(value) ? [value.toLowerCase()] : [];
  const { countryCallingCode, nationalNumber } = phone;
  const dialled = phone.formatNational().replace(/\D/g, '');
  // The last form matches numbers written like +44 (0)20 7946 0958.
  return [...new Set([value, nationalNumber, dialled, `+${countryCallingCode}${dialled}`])];
}

/**
 * Returns a function that finds these stored identifiers wherever they stand whole in a text, even an id as short as
 * 17.
 */
export function valueFinder(values: Value[]): (text: string) => FoundValue[] {
  const forms: [form: string, Value][] = [];
  // A value that is short, or has a space or a slash, is never a candidate, so it is matched literally.
  const literals: [literal: string, Value][] = [];
  for (const { type, value } of values) {
    const own = formsOf({ type, value });
    for (const form of own) forms.push([form, { type, value }]);
    const [reading] = decodingsOf(value) as [DecodedText];
    if (reading.text && !candidatesIn(reading, value).some((one) => own.includes(one.value)))
      literals.push([reading.text.toLowerCase(), { type, value }]);
  }
  const [byForm, byLiteral] = [Map.groupBy(forms, ([form]) => form), Map.groupBy(literals, ([literal]) => literal)];
  const pattern = wholeWords([...byLiteral.keys()]);
  const mayHavePhone = numberHintOf([...byForm.keys()].filter((form) => /^\+?\d+$/.test(form)));
  const mayHaveId = hintOf(
    [...byForm.keys()].filter((form) => !form.includes('@') && isTelling(form)),
    escaped,
  );
  const mayHaveLiteral = hintOf([...byLiteral.keys()], (word) => `${escaped(word.split(' ').at(-1) as string)}(?!\\w)`);

  return (text) => {
    const found = new Map<string, FoundValue>();
    for (const reading of decodingsOf(text)) {
      function add(matches: [string, Value][] | undefined, from: number, to: number): void {
        for (const [, one] of matches ?? []) {
          const span = reading.spanOf(from, to);
          found.set(`${span.start} ${span.end} ${one.type} ${one.value}`, { ...one, ...span });
        }
      }
      const kinds = [
        emailsIn(reading, text).flat(),
        mayHavePhone(reading.text) ? phonesIn(reading.text) : [],
        mayHaveId(reading.text) ? idsIn(reading.text) : [],
      ];
      for (const candidates of kinds) for (const { value, from, to } of candidates) add(byForm.get(value), from, to);
      for (const { 0: word, index } of mayHaveLiteral(reading.text) ? reading.text.matchAll(pattern) : []) {
        const lower = word.toLowerCase();
        add(byLiteral.get(lower) ?? byLiteral.get(lower.replaceAll('+', ' ')), index, index + word.length);
      }
    }
    return [...found.values()].sort((a, b) => a.start - b.start || b.end - a.end);
  };
}

/** Replaces the spans in a text. Spans that overlap get one replacement: that of the first and longest of them. */
export function replaceFound<One extends Span>(text: string, found: One[], replace: (one: One) => string): string {
  let [replaced, done] = ['', 0];
  for (const one of found.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (one.start >= done) replaced += text.slice(done, one.start) + replace(one);
    done = Math.max(done, one.end);
  }
  return replaced + text.slice(done);
}

/**
 * A pattern for whole words, so that 4711 is not found in 47110, 4711.50 or A-4711. Plain words are matched in general
 * and then looked up, since there may be thousands.
 */
function wholeWords(words: string[]): RegExp {
  const odd = words.filter((word) => !/^[\w-]+$/.test(word)).sort((a, b) => b.length - a.length);
  const choices = [...odd.map((word) => escaped(word).replaceAll(' ', '[ +]')), String.raw`[\w-]+`];
  return new RegExp(String.raw`(?<![\w-]|\d\.)(?:${choices.join('|')})(?![\w@-]|\.\d)`, 'gi');
}

/** With more hints than this, testing for them is no quicker than reading every word. */
const MAX_HINTS = 300;

/**
 * A quick test that passes every text with one of the words, and few others, so that most texts need not be read word
 * by word.
 */
function hintOf(words: string[], patternOf: (word: string) => string): (text: string) => boolean {
  const hints = [...new Set(words.map(patternOf))];
  if (hints.length === 0 || hints.length > MAX_HINTS) return () => hints.length > 0;
  const pattern = new RegExp(hints.join('|'), 'i');
  return (text) => pattern.test(text);
}

const HINT_DIGITS = 7;

/**
 * Like `hintOf`, for numbers, whatever stands between their digits. The test costs no more for many numbers than for
 * one.
 */
function numberHintOf(numbers: string[]): (text: string) => boolean {
  if (numbers.length === 0) return () => false;
  const length = numbers.reduce((least, number) => Math.min(least, number.replace('+', '').length), HINT_DIGITS);
  const [endings, modulus] = [new Set(numbers.map((number) => Number(number.slice(-length)))), 10 ** length];
  return (text) => {
    let lastDigits = 0;
    for (let at = 0; at < text.length; at++) {
      if (!isDigitAt(text, at)) continue;
      lastDigits = (lastDigits * 10 + text.charCodeAt(at) - ZERO) % modulus;
      if (!isDigitAt(text, at + 1) && endings.has(lastDigits)) return true;
    }
    return false;
  };
}

const ZERO = '0'.charCodeAt(0);

function isDigitAt(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code >= ZERO && code <= ZERO + 9;
}

function escaped(word: string): string {
  return word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
