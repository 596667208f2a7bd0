import { distance } from 'fastest-levenshtein';

/** The fix for a word that is not one of `choices`: the likely typo, or else the list. */
export function suggest(word: unknown, choices: readonly string[]): string {
  if (choices.length === 0) return 'There are none to choose from';
  if (typeof word === 'string') {
    const gap = (choice: string): number => distance(word.toLowerCase(), choice.toLowerCase());
    const guess = choices.reduce((best, choice) => (gap(choice) < gap(best) ? choice : best));
    if (gap(guess) <= Math.min(3, Math.ceil(word.length / 3))) return `Did you mean "${guess}"?`;
  }
  return `Use one of: ${choices.join(', ')}`;
}
