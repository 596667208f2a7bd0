import { SIMILARITY } from './similarity.ts';

/** The endings that turn Paul into Paula, and Daniel into Danielle. */
const FEMININE_ENDING = /^(a|e|ia|ina|ine|la|le|na|ne|ette)$/;
/** Names that take a feminine ending. Any other stem, such as Sandr, is taken for a name with a letter dropped. */
const MASCULINE = new Set(
  `adrian albert aleksandr alexandr andre angel anton bernard brian carl christian claud cristian damian daniel denis
  dominik emil eric erik fabian florian francis gabriel georg ivan jean johan johann josef joseph juan julian julien
  justin karl kristian louis luis manuel marcel martin michael michel noel patric paul petr rafael ramon raphael renat
  robert roman simon stefan stephan valentin victor viktor`.split(/\s+/),
);
/** A shorter name is not compared by sound, because its vowels matter too much: Tim is not Tom. */
const SHORTEST_TO_SOUND_OUT = 5;

/**
 * Whether two records' given names are clearly two people's. A typo, another spelling, an initial, a shortened name or
 * a missing middle name does not show that. Both names must be normalised, with spaces between their words.
 */
export function areOtherNames(left: string, right: string): boolean {
  // A name and its transliteration cannot be compared.
  if (/[a-z]/.test(left) !== /[a-z]/.test(right)) return false;
  const [fewer = [], more = []] = [left, right].map((name) => name.split(' ')).sort((a, b) => a.length - b.length);
  const isIn = (words: string[], others: string[]): boolean =>
    words.every((word) => others.some((other) => mayBeOneName(word, other)));
  if (fewer.length === more.length) return !isIn(fewer, more) || !isIn(more, fewer);
  return !isIn(fewer, more) && !mayBeOneName(fewer.join(''), more.join(''));
}

function mayBeOneName(left: string, right: string): boolean {
  if (left === right) return true;
  const [shorter, longer] = left.length <= right.length ? [left, right] : [right, left];
  if (longer.startsWith(shorter)) return !MASCULINE.has(shorter) || !FEMININE_ENDING.test(longer.slice(shorter.length));
  // Names that differ only in a final o or a are two people's: Mario and Maria.
  if (left.slice(0, -1) === right.slice(0, -1) && /^(ao|oa)$/.test(left.slice(-1) + right.slice(-1))) return false;
  const level = SIMILARITY.first_name(left, right);
  if (level === 'different') return false;
  if (longer.includes(shorter)) return true;
  if (longer.length >= SHORTEST_TO_SOUND_OUT && [soundOf, lettersOf].some((key) => key(left) === key(right)))
    return true;
  // Jayden and Kayden: people seldom mistype their own initial.
  return level !== 'similar' && left.slice(1) !== right.slice(1);
}

/** The consonants as they are spoken, so that Stephen is Steven and Kathryn is Catherine. */
function soundOf(name: string): string {
  const spoken = name.replace(/ph|v/g, 'f').replace(/[cq]/g, 'k').replace(/z/g, 's');
  return (spoken.slice(0, 1) + spoken.slice(1).replace(/[aeiouyhw]/g, '')).replace(/(.)\1+/g, '$1');
}

/** The name's letters, sorted, so that names with transposed letters compare equal. */
function lettersOf(name: string): string {
  return [...name].sort().join('');
}
