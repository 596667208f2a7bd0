import { spellingsOf } from '../../core/values/email.ts';
import type { DecodedText } from './decode.ts';

/** A stretch of decoded text that may be an identifier. Candidates overlap where an identifier's ends are in doubt. */
export interface Candidate {
  kind: 'email' | 'phone' | 'id';
  /** In lower case. A phone is its digits, after a + if it may have a country code. */
  value: string;
  from: number;
  to: number;
}

/** Whether a word is distinctive enough to be sought anywhere in a text: it could hardly be a date or an amount. */
export function isTelling(word: string): boolean {
  return word.includes('@') || (/\d/.test(word) && word.length >= (/^[\d-]+$/.test(word) ? 11 : 8));
}

const LOCAL_PART = /[^\s@<>,;"]{1,64}$/;
const IN_LOCAL_PART = /[\p{L}\p{N}\p{M}._%+'-]/u;
const DOMAIN = /^[\p{L}\p{N}\p{M}-]{1,63}(?:\.[\p{L}\p{N}\p{M}-]{1,63}){1,8}/u;
/** Scripts that put no space between a word and an address. */
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}]/u;
const FILE_ENDING = /\.(?:pdf|png|jpe?g|gif|svg|webp|csv|json|html?|txt|xml|eml|vcf|xlsx?|docx?)$/i;

/** For each @ in the text, every address that it may be part of. */
export function emailsIn(reading: DecodedText, written: string): Candidate[][] {
  const { text } = reading;
  const found: Candidate[][] = [];
  for (let at = text.indexOf('@'); at !== -1; at = text.indexOf('@', at + 1)) {
    const domain = DOMAIN.exec(text.slice(at + 1, at + 256))?.[0];
    const local = domain && LOCAL_PART.exec(text.slice(Math.max(at - 64, 0), at))?.[0];
    if (!local) continue;
    const starts = startsIn(local, local.includes('+') && isPlusSpace(reading, written, at, local));
    const readings = starts.flatMap((start) =>
      domainsIn(domain).flatMap((one) =>
        spellingsOf(`${local.slice(start)}@${one}`.toLowerCase().normalize()).map(
          (value): Candidate => ({ kind: 'email', value, from: at - local.length + start, to: at + 1 + one.length }),
        ),
      ),
    );
    if (readings.length > 0) found.push(readings);
  }
  return found;
}

/** Where an address may begin, the shortest first. It never begins inside a word, so ann@ is not found in jo.ann@. */
function startsIn(local: string, isPlusSpace: boolean): number[] {
  if (/^[a-z\d][\w.-]*$/i.test(local) && !local.includes('..')) return [0];
  const starts: number[] = [];
  let [at, isOpen] = [0, true];
  for (const character of local) {
    if (isOpen || local.endsWith('..', at)) starts.unshift(at);
    const isBreak = !IN_LOCAL_PART.test(character) || UNSPACED.test(character) || (isPlusSpace && character === '+');
    isOpen = isBreak || (isOpen && /[._%+'-]/.test(character));
    at += character.length;
  }
  return starts;
}

/** A form writes a space as +, and a real + as %2B. So a + that is encoded less often than the @ was a space. */
function isPlusSpace({ spanOf }: DecodedText, written: string, at: number, local: string): boolean {
  if (local.indexOf('+') !== local.lastIndexOf('+')) return true;
  const plus = at - local.length + local.indexOf('+');
  const [ofPlus, ofAt] = [spanOf(plus, plus + 1), spanOf(at, at + 1)];
  return written[ofAt.start] === '%' && ofPlus.end - ofPlus.start < ofAt.end - ofAt.start;
}

/**
 * The domain as written, and without any file ending or words that run on after it. example.com.au is never cut to
 * example.com.
 */
function domainsIn(domain: string): string[] {
  const named = domain.replace(FILE_ENDING, '');
  const beforeDash = named.replace(/(?<=\.(?!xn--)[^.-]+)-[^.]*$/i, '');
  const beforeWords = named.split(UNSPACED)[0] as string;
  return [...new Set([domain, named, beforeDash, beforeWords])].filter((one) => /\.[^.]/.test(one));
}

const DIGIT_GROUPS = /(?<![a-zA-Z\d])[+(]{0,2}\d(?:[\s().+/\u2010-\u2015-]{0,3}\d){5,200}/g;
const DATE_OR_AMOUNT = /^(?:\d{4}([./-])\d\d\1\d\d|\d\d([./-])\d\d\2(?:\d\d){1,2}|\d+\.\d+)$/;
const PHONE_DIGITS = { least: 6, most: 17, leastIfBare: 9 };

/**
 * Yields every run of digit groups that could be a phone number, since another number may stand right beside the real
 * one.
 */
export function* phonesIn(text: string): Generator<Candidate> {
  for (const { 0: run, index } of text.matchAll(DIGIT_GROUPS)) {
    const groups = /\D/.test(run)
      ? [...run.matchAll(/[+(]{0,2}(\d+)/g)].map(
          (group) => [group.index, group.index + group[0].length, group[1] as string] as const,
        )
      : [[0, run.length, run] as const];
    for (const [first, [start]] of groups.entries()) {
      let digits = '';
      for (const [, end, group] of groups.slice(first, first + PHONE_DIGITS.most)) {
        digits += group;
        if (digits.length > PHONE_DIGITS.most) break;
        if (digits.length < PHONE_DIGITS.least) continue;
        const written = run.slice(start, end);
        // A short number with nothing to mark it as a phone's is more likely an order's.
        const isBare = written === digits && !digits.startsWith('0');
        if (isBare ? digits.length < PHONE_DIGITS.leastIfBare : DATE_OR_AMOUNT.test(written)) continue;
        const [from, to] = [index + start, index + end];
        yield { kind: 'phone', value: digits, from, to };
        yield { kind: 'phone', value: `+${digits.replace(/^0(?:0|11)/, '')}`, from, to };
      }
    }
  }
}

/**
 * Matches only words of 8 characters or more that have a digit, so that most of a record's words are never examined.
 */
const JOINED_WORDS =
  /(?<![a-zA-Z\d])(?=[\w|:.-]{8})(?=[a-zA-Z_|:.-]{0,255}\d)[a-zA-Z\d]+(?:(?:[_-]+|[|:.])[a-zA-Z\d]+){0,200}/g;
const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.Z-]+$/;
const MAX_PIECES = 8;

/**
 * Yields the words that pass `isTelling`. A word that is joined to others by - or _ counts by itself only if it has a
 * long random piece: usr_8f3a91c2 is found in avatar_usr_8f3a91c2, but member-4471 is not found in member-4471-2.
 */
export function* idsIn(text: string): Generator<Candidate> {
  for (const { 0: run, index } of text.matchAll(JOINED_WORDS)) {
    if (INSTANT.test(run)) continue;
    const pieces = [...run.matchAll(/[a-zA-Z\d]+/g)];
    const isJoined = (at: number): boolean => run[at] === '-' || run[at] === '_';
    for (const [first, { index: start }] of pieces.entries()) {
      let isRandom = false;
      for (const piece of pieces.slice(first, first + MAX_PIECES)) {
        const end = piece.index + piece[0].length;
        isRandom ||= isTelling(piece[0]);
        const value = run.slice(start, end).toLowerCase();
        if ((isRandom || !(isJoined(start - 1) || isJoined(end))) && isTelling(value))
          yield { kind: 'id', value, from: index + start, to: index + end };
      }
    }
  }
}
