// A name and a search are cut into words in the same way, so that the one finds the other however it is typed.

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
/** As they are also written where a keyboard lacks them: Mueller for Müller. */
const SPELLED_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', ø: 'oe', å: 'aa' };
/** Scripts in which a name has no spaces, so that its parts may start anywhere. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;
const LONGEST_WORD = 40;
const MOST_WORDS = 100;
/** As in "van den Berg". */
const MOST_JOINED = 3;

/** What a name is found by. A search need only give the start of each. */
export function wordsOfName({ name, first_name, last_name }: Name): string[] {
  const given = [name, `${first_name ?? ''} ${last_name ?? ''}`];
  // In those scripts the family name comes first.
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

/** PostgreSQL's `tsquery` for the names with a word that starts with each of these, or with all of them run together. */
export function nameQuery(text: string): string | undefined {
  const words = wordsOf(text);
  if (words.length === 0) return undefined;
  const each = words.map((word) => `${word}:*`).join(' & ');
  return words.length === 1 ? each : `${each} | ${clipped(words.join(''))}:*`;
}

/** Without case, accents or punctuation. */
function wordsOf(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .normalize('NFC')
    .toLowerCase()
    // The last two are apostrophes that Unicode counts as letters.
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
