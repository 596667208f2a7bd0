const LONGEST_STEM = 40;

/** A name for a new segment with this title: "Big spenders 2026" gives big_spenders_2026, with _2 if that is taken. */
export function nameForTitle(title: string, taken: string[]): string {
  const words = title
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9][a-z0-9-]*/g) ?? ['segment'];
  const stem = words.join('_').slice(0, LONGEST_STEM).replace(/_$/, '');
  for (let nth = 1; ; nth++) {
    const name = nth === 1 ? stem : `${stem}_${nth}`;
    if (!taken.includes(name)) return name;
  }
}
