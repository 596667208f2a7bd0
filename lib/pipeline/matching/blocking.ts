import type { MatchTable } from './table.ts';

/** A blocking key: a number for each row. Rows with the same number share a block, and a row with 0 is in none. */
type Key = Int32Array;

/** A block that is too large is split by a second key, then by a third. */
const MOST_KEYS = 3;
const NEIGHBOURS = 2;

/** Visits, once each and in a fixed order, the pairs of rows worth comparing. Returns how many there were. */
export function forEachCandidate(table: MatchTable, visit: (left: number, right: number) => void): number {
  const size = table.ids.length;
  const largestBlock = Math.min(60, Math.max(6, 100_000 / size));
  const keys = blockingKeys(table);
  const partners = table.ids.map((): number[] => []);

  const pairUp = (rows: number[], reach: number): void => {
    rows.forEach((row, at) => {
      partners[row]?.push(...rows.slice(at + 1, at + 1 + reach));
    });
  };
  const split = (rows: number[], from: number, depth: number): void => {
    keys.slice(from).forEach((key, offset) => {
      for (const block of blocksOf(rows, key)) {
        if (block.length <= largestBlock) pairUp(block, block.length);
        else if (depth < MOST_KEYS) split(block, from + offset + 1, depth + 1);
      }
    });
  };
  const rows = table.ids.map((_, row) => row);
  split(rows, 0, 1);
  // Rows are sorted by content, so pairing neighbours chains together copies that are too many to fit any block.
  pairUp(rows, NEIGHBOURS);

  let count = 0;
  const lastPairedWith = new Int32Array(size).fill(-1);
  partners.forEach((others, left) => {
    for (const right of others) {
      if (lastPairedWith[right] === left) continue;
      lastPairedWith[right] = left;
      visit(left, right);
      count++;
    }
  });
  return count;
}

function blocksOf(rows: number[], key: Key): number[][] {
  const blocks = new Map<number, number[]>();
  for (const row of rows) {
    const value = key[row];
    if (!value) continue;
    const block = blocks.get(value);
    if (block) block.push(row);
    else blocks.set(value, [row]);
  }
  return [...blocks.values()].filter((block) => block.length > 1);
}

/** The keys to block on, the most selective first, so that few rows are left to be split by the rest. */
function blockingKeys({ columns, swappable }: MatchTable): Key[] {
  const single = columns.map(({ kind, values }) =>
    kind === 'email' ? values.map((email) => email.replace(/@.*|[._-]/g, '')) : values,
  );
  const inEitherOrder = swappable.map(([first, second]) =>
    (columns[first]?.values ?? []).map((one, row) => {
      const other = columns[second]?.values[row];
      return one && other ? [one, other].sort().join(' ') : '';
    }),
  );
  return [...single, ...inEitherOrder]
    .map(numbered)
    .sort((a, b) => b.distinct - a.distinct)
    .map(({ key }) => key);
}

function numbered(values: string[]): { key: Key; distinct: number } {
  const numbers = new Map([['', 0]]);
  const key = Int32Array.from(values, (value) => {
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return numbers.get(value) ?? 0;
  });
  return { key, distinct: numbers.size };
}
