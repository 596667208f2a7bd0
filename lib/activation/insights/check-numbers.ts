const NUMBER = /\d+(?:,\d{3})*(?:\.\d+)?/g;

/** Whole numbers up to this are mostly days and ranks, and some figure would match them by chance anyway. */
const SMALL = 31;

/** The numbers in an answer that are in none of its sources, even when rounded or as a percentage. */
export function unverifiedNumbers(answer: string, sources: unknown): string[] {
  const read = (text: string): number => Number(text.replaceAll(',', ''));
  // The JSON is indented, so that [1,234] is not read as one number.
  const known = (JSON.stringify(sources, null, 1).match(NUMBER) ?? []).map(read);
  const unverified = [...answer.matchAll(NUMBER)].filter(({ 0: written, index }) => {
    const places = written.split('.')[1]?.length ?? 0;
    const isPercentage = /^ ?%/.test(answer.slice(index + written.length));
    if (!isPercentage && places === 0 && read(written) <= SMALL) return false;
    const scale = isPercentage ? 100 : 1;
    return !known.some((value) => Math.abs(value * scale - read(written)) <= 0.5001 / 10 ** places);
  });
  return [...new Set(unverified.map(([written]) => written))];
}
