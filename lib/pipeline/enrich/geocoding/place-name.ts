const ABBREVIATIONS: Record<string, string> = { saint: 'st', sankt: 'st', sainte: 'ste', fort: 'ft', mount: 'mt' };
/** Letters that Unicode does not take apart into a plain one and an accent. */
const PLAIN_LETTERS: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i' };

/** Folds a place name for comparison, so that "Saint-Étienne" and "st. etienne" come out the same. */
export function foldName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(/[ßæœøłđı]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/\b(?:sainte?|sankt|fort|mount)\b/g, (word) => ABBREVIATIONS[word] ?? word)
    .replace(/[^\p{L}\p{N}]/gu, '');
}
