// Names and searches are cut into words in the same way, so that a search finds a name however either is typed.

export interface Name {
  name: string | null;
  first_name: string | null;
  last_name: string | null;
}

/** Letters that Unicode does not take apart into a plain one and a mark. */
const PLAIN: Record<string, string> = {
  ł: 'l',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ŧ: 't',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ß: 'ss',
  ı: 'i',
  ς: 'σ',
};
const UNPLAIN = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');
/** How these letters are spelled where a keyboard lacks them: Mueller for Müller. */
const SPELLED_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', ø: 'oe', å: 'aa' };
/** Scripts in which a name has no spaces, so that its parts may start anywhere. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;
const LONGEST_WORD = 40;
const MOST_WORDS = 100;
/** How many words of a name are also indexed run together, as "vandenberg" is for "van den Berg". */
const MOST_JOINED = 3;

/** The words that a name is found by. A search need only give the start of each. */
export function wordsOfName({ name, first_name, last_name }: Name): string[] {
  const given = [name, `${first_name ?? ''} ${last_name ?? ''}`];
  // In scripts without spaces, the family name comes first.
  if (UNSPACED.test(last_name ?? '')) given.push(`${last_name} ${first_name ?? ''}`);
  const spellings = given.flatMap((text) => {
    const lower = text?.normalize('NFC').toLowerCase() ?? '';
    return [lower, lower.replace(/[äöüøå]/g, (letter) => SPELLED_OUT[letter] ?? letter)];
  });
  const found = [...new Set(spellings)].map(wordsOf).flatMap((words) =>
    words.flatMap((word, at) => {
      const joined = words.slice(at, at + MOST_JOINED).join('');
      return [word, joined, ...(UNSPACED.test(word) ? endingsOf(word) : [])];
    }),
  );
  return [...new Set(found.map(clipped))];
}

/**
 * A `tsquery` for the names that have a word starting with each word of the text, or with all its words run together.
 */
export function nameQuery(text: string): string | undefined {
  const words = wordsOf(text);
  if (words.length === 0) return undefined;
  const each = words.map((word) => `${word}:*`).join(' & ');
  return words.length === 1 ? each : `${each} | ${clipped(words.join(''))}:*`;
}

/** A text's words, without case, accents or punctuation. */
function wordsOf(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .normalize('NFC')
    .toLowerCase()
    // These two characters are apostrophes that Unicode counts as letters.
    .replace(/[ʻʼ]/g, ' ')
    .replace(UNPLAIN, (letter) => PLAIN[letter] ?? letter);
  return (plain.match(/[\p{L}\p{N}]+/gu) ?? []).slice(0, MOST_WORDS).map(clipped);
}

function endingsOf(word: string): string[] {
  return [...word].map((_, at, letters) => letters.slice(at).join(''));
}

function clipped(word: string): string {
  return word.length > LONGEST_WORD ? [...word].slice(0, LONGEST_WORD).join('') : word;
}
