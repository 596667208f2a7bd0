import { startOf } from '../../core/values/text.ts';
import type { ColumnKind } from '../../records/identifiers/match-kinds.ts';
import { readBirthDate } from './birth-date.ts';

/** Values are cut to this length, since edit distance is quadratic and the rest does not help to tell people apart. */
const LONGEST_VALUE = 200;
const PLACEHOLDER = /^(n\/a|none|null|undefined|unknown|not provided)$/;
/**
 * Filler that people type when a form demands a personal number. If kept, it would make two strangers seem one person.
 */
const NO_NUMBER = /^(0+|9{4,}|x+|1234567890?)$/;
const TITLE = /^(mr|mrs|ms|miss|mx|dr|prof)\.?\s+/;
/** Each way to write a generational suffix, and its number: 1 for the parent, 2 for the child and so on. */
const GENERATIONS = new Map(
  Object.entries({ sr: 1, snr: 1, senior: 1, jr: 2, jnr: 2, junior: 2, ii: 2, '2nd': 2, iii: 3, '3rd': 3, iv: 4 }),
);
/** Senior and Junior are also family names, so those count only after two other words. */
const GENERATION = /(?:[\s,]+(sn?r|jn?r|ii|2nd|iii|3rd|iv)|(?<=\S\s+\S+)[\s,]+(senior|junior))\.?(?=,|$)/;
const FAMILY_NAME_FIRST = /^[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}ー\s]+$/u;

/** Letters that Unicode does not decompose into a plain letter and an accent. */
const PLAIN_LETTERS = new Map(Object.entries({ ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ' }));
const STREET_WORDS = new Map(
  Object.entries({
    street: 'st',
    road: 'rd',
    avenue: 'ave',
    boulevard: 'blvd',
    drive: 'dr',
    lane: 'ln',
    court: 'ct',
    place: 'pl',
    square: 'sq',
    north: 'n',
    south: 's',
    east: 'e',
    west: 'w',
    apartment: '',
    apt: '',
    flat: '',
    unit: '',
    suite: '',
  }),
);

/** The form in which values are compared; '' is missing. */
export function normalise(kind: ColumnKind, value: string): string {
  const text = fold(value);
  switch (kind) {
    case 'birth_date':
      return readBirthDate(text);
    case 'email':
      return text.replace(/\s/g, '').replace(/\+[^@]*@/, '@');
    case 'phone':
      // The last nine digits are the same with or without a country code or trunk prefix.
      return text.replace(/\D/g, '').slice(-9);
    case 'street':
      return compact(text.replace(/\p{L}+/gu, (word) => STREET_WORDS.get(word) ?? word).replace(/strasse\b/, 'str'));
    case 'code':
      return compact(text).replace(NO_NUMBER, '');
    case 'first_name':
      return compact(text.replace(TITLE, ''));
    default:
      return compact(text);
  }
}

/** Middle names and "Jr" stay with the first name, since they are what tells relatives apart. */
export function splitFullName(value: string): { first_name: string; last_name: string } {
  const whole = fold(value).replace(TITLE, '');
  const generation = GENERATION.exec(whole)?.slice(1).join('') ?? '';
  const name = whole.replace(GENERATION, '');
  const [first, last] = firstAndLast(name);
  return { first_name: `${first} ${generation}`, last_name: last };
}

/** The words of a first name, normalised, without a title or a generation. */
export function givenWords(value: string): string {
  const words = fold(value)
    .replace(TITLE, '')
    .split(/[\s.,-]+/)
    .map(compact);
  return words.filter((word, at) => word && (at === 0 || !GENERATIONS.has(word))).join(' ');
}

/**
 * 1 for Sr, 2 for Jr and so on, or 0 for none. The suffix must end a first or last name, or be a whole `text` value.
 */
export function generationIn(kind: ColumnKind, value: string): number {
  if (kind === 'text')
    return /^[js]n?r\.?$|^i(i|ii|v)$/i.test(value.trim()) ? (GENERATIONS.get(normalise(kind, value)) ?? 0) : 0;
  if (kind !== 'first_name' && kind !== 'last_name') return 0;
  return GENERATIONS.get(/[^\s,][\s,]+(\w+)\.?$/.exec(fold(value))?.[1] ?? '') ?? 0;
}

function firstAndLast(name: string): [string, string] {
  const comma = name.indexOf(',');
  if (comma >= 0) return [name.slice(comma + 1).trim(), name.slice(0, comma)];
  const words = name.split(/\s+/);
  if (FAMILY_NAME_FIRST.test(name)) {
    const [family = '', ...given] = words.length > 1 ? words : [...name];
    return [given.join(''), family];
  }
  return words.length > 1 ? [words.slice(0, -1).join(' '), words.at(-1) ?? ''] : [name, ''];
}

/** Drops case and European accents. The marks of Indic, Thai and Japanese writing are part of the letter, and stay. */
function fold(value: string): string {
  const text = startOf(value.trim(), LONGEST_VALUE).toLowerCase();
  if (PLACEHOLDER.test(text)) return '';
  if (/^[ -~]*$/.test(text)) return text;
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC')
    .replace(/./gu, (letter) => PLAIN_LETTERS.get(letter) ?? letter);
}

function compact(text: string): string {
  return text.replace(/[^\p{L}\p{M}\p{N}]/gu, '');
}
