import { agrees, type PairComparison } from './compare.ts';
import { EXACT, LEVELS, MISSING } from './levels.ts';
import type { MatchTable } from './table.ts';

/**
 * Fellegi-Sunter, with the non-matches divided into strangers and housemates. Against strangers alone, a shared
 * surname and address outweigh any first name. `reversed` are housemates who both put the family name first.
 */
export interface Explanations {
  same: number;
  housemates: number;
  reversed: number;
  strangers: number;
}

export interface ModelParameters {
  /** Each explanation's share of all pairs of records. */
  priors: Explanations;
  /** The chance of each level between two records of one person, by column and level. */
  m: number[][];
}

export interface Evidence extends PairComparison {
  /** For each column, the chance that two strangers would agree as this pair does. */
  chances: number[];
}

const OTHER_NAME: Partial<typeof LEVELS> = { first_name: LEVELS.last_name, last_name: LEVELS.first_name };
const SIMILAR_NAME = LEVELS.first_name.findIndex(({ name }) => name === 'similar');

/**
 * The probability of each explanation. `onWeight` is given each column's log2 Bayes factor in the light of the columns
 * before it, so the weights and the prior add up to exactly the odds of a match.
 */
export function explain(
  { columns }: MatchTable,
  { priors, m }: ModelParameters,
  { levels, chances }: Evidence,
  onWeight?: (column: number, weight: number) => void,
): Explanations {
  let { same, housemates, reversed, strangers } = priors;
  let surnamesAgree = false;
  let firstNamesDiffer = false;
  for (let at = 0; at < columns.length; at++) {
    const level = levels[at] ?? MISSING;
    const column = columns[at];
    if (level === MISSING || !column) continue;
    const { kind } = column;
    const ifSame = m[at]?.[level] ?? 1;
    const byChance = chances[at] ?? 1;
    const atHome = column.levels[level]?.housemates ?? ifSame;
    const atHomeReversed = OTHER_NAME[kind]?.[level]?.housemates ?? atHome;

    // Housemates agree at least as often as strangers do, except that a family avoids giving one name twice.
    const floor = agrees(column, level) ? byChance : 0;
    let homeFloor = surnamesAgree && kind === 'first_name' && level === EXACT ? 0 : floor;
    // In some data most families share an inbox or a phone, so neither may outweigh a first name.
    if (firstNamesDiffer && (kind === 'email' || kind === 'phone')) homeFloor = Math.max(floor, ifSame);
    if (kind === 'last_name') surnamesAgree = agrees(column, level);
    if (kind === 'first_name') firstNamesDiffer = level >= SIMILAR_NAME;

    const before = housemates + reversed + strangers;
    housemates *= Math.max(atHome, homeFloor);
    reversed *= Math.max(atHomeReversed, floor);
    strangers *= byChance;
    same *= ifSame;
    onWeight?.(at, Math.log2((ifSame * before) / (housemates + reversed + strangers)));
  }
  const total = same + housemates + reversed + strangers;
  return {
    same: same / total,
    housemates: housemates / total,
    reversed: reversed / total,
    strangers: strangers / total,
  };
}
