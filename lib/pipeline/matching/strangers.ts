import { agrees, compareRows, type PairComparison } from './compare.ts';
import { EXACT, MISSING, NAMESAKE_EMAIL } from './levels.ts';
import type { Column, MatchTable } from './table.ts';

/** How two different people agree by chance. */
export interface Strangers {
  /** The chance of each level between strangers, by column and level. */
  u: number[][];
  /** By column, how many people hold each value, and how many hold any. */
  holders: { of: Map<string, number>; total: number }[];
  /** By row, a number shared by the rows believed to be one person. */
  person: number[];
}

const SAMPLED_PAIRS = 30_000;
/** In a set much smaller than this, a repeated value says little about how common it is. */
const SMALL_POPULATION = 1000;
/** Two people in one postal code are nearly always in one city, region and country too. */
const SAME_WIDER_AREA = 0.8;

export function samplePairs(table: MatchTable): PairComparison[] {
  const size = table.ids.length;
  const sample: PairComparison[] = [];
  if ((size * (size - 1)) / 2 <= SAMPLED_PAIRS) {
    for (let left = 0; left < size; left++) {
      for (let right = left + 1; right < size; right++) sample.push(compareRows(table, left, right));
    }
    return sample;
  }
  let seed = 1;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  while (sample.length < SAMPLED_PAIRS) {
    const left = below(size);
    sample.push(compareRows(table, left, (left + 1 + below(size - 1)) % size));
  }
  return sample;
}

/**
 * Measures how often strangers agree. People are counted rather than records, or a person's own duplicates would make
 * their name look common.
 */
export function measureStrangers({ columns }: MatchTable, sample: PairComparison[], person: number[]): Strangers {
  const apart = sample.filter(({ left, right }) => person[left] !== person[right]);
  const u = columns.map(({ levels }, column) => {
    const seen = levels.map(() => 0);
    let total = 0;
    for (const pair of apart) {
      const level = pair.levels[column] ?? MISSING;
      if (level === MISSING) continue;
      seen[level] = (seen[level] ?? 0) + 1;
      total++;
    }
    return levels.map((level, at) => smoothed(seen[at] ?? 0, total, level.u));
  });
  return { u, holders: columns.map((column) => countHolders(column, person)), person };
}

/**
 * The rate `seen / total`, smoothed toward `expected`, which prevails until the sample is large enough to show
 * otherwise.
 */
export function smoothed(seen: number, total: number, expected: number): number {
  return (seen + 1) / (total + 1 / expected);
}

function countHolders({ values }: Column, person: number[]): Strangers['holders'][number] {
  const of = new Map<string, number>();
  const counted = new Set<string>();
  let total = 0;
  values.forEach((value, row) => {
    if (!value) return;
    // A person is numbered by one of their rows, and most people have no other row.
    const main = person[row] ?? row;
    if (main !== row) {
      if (values[main] === value || counted.has(`${main} ${value}`)) return;
      counted.add(`${main} ${value}`);
    }
    of.set(value, (of.get(value) ?? 0) + 1);
    total++;
  });
  return { of, total };
}

/** By column, the chance that strangers agree as this pair does, given its values and its other columns. */
export function chanceOf({ columns }: MatchTable, strangers: Strangers, pair: PairComparison): number[] {
  const chances = columns.map((column, at) => chanceAlone(column, at, strangers, pair));
  const agreeing = (...kinds: string[]): number[] => {
    const found: number[] = [];
    columns.forEach((column, at) => {
      if (kinds.includes(column.kind) && agrees(column, pair.levels[at])) found.push(at);
    });
    return found;
  };
  const raise = (at: number, floor: number): void => {
    chances[at] = Math.max(chances[at] ?? 0, floor);
  };

  const [narrowest, ...wider] = agreeing('postal_code', 'place').sort((a, b) => (chances[a] ?? 1) - (chances[b] ?? 1));
  for (const at of wider) raise(at, SAME_WIDER_AREA * (columns[at]?.levels[pair.levels[at] ?? EXACT]?.m ?? 1));
  // A street name partly gives the area away, so the area then counts for half.
  if (narrowest !== undefined && agreeing('street').length > 0) raise(narrowest, Math.sqrt(chances[narrowest] ?? 1));

  for (const at of agreeing('email')) {
    const names = agreeing('first_name', 'last_name').map((name) => columns[name]?.values[pair.left] ?? '');
    if (names.length === 0) continue;
    const floor = NAMESAKE_EMAIL[columns[at]?.levels[pair.levels[at] ?? EXACT]?.name ?? ''] ?? 0;
    const isFromName = names.some((name) => maySpell(columns[at]?.values[pair.left] ?? '', name));
    raise(at, floor * (names.length > 1 ? 1 : 0.1) * (isFromName ? 1 : 0.1));
  }
  return chances;
}

/**
 * Whether an email may be made from a name. A name in another script would be transliterated, so it is never ruled out.
 */
function maySpell(email: string, name: string): boolean {
  return !/^[a-z]/.test(name) || email.replace(/@.*/, '').includes(name.slice(0, 3));
}

function chanceAlone(column: Column, at: number, { u, holders, person }: Strangers, pair: PairComparison): number {
  const level = pair.levels[at] ?? MISSING;
  if (level === MISSING) return 1;
  const typical = u[at]?.[level] ?? 1;
  const counts = holders[at];
  if (!counts || !agrees(column, level)) return typical;

  const own = person[pair.left] === person[pair.right] ? 1 : 2;
  const othersWith = (row: number): number => Math.max(0, (counts.of.get(column.values[row] ?? '') ?? 0) - own);
  const others = Math.max(othersWith(pair.left), othersWith(pair.right));
  const share = (others - 1) / (counts.total + SMALL_POPULATION);
  if (level === EXACT && !pair.swapped.includes(at)) return Math.max(smoothed(others, counts.total, typical), share);
  // A misspelt Smith is no better evidence than Smith.
  return Math.max(typical, share * (column.levels[level]?.m ?? 1));
}
