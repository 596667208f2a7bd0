import { EXACT, MISSING } from './levels.ts';
import { SIMILARITY } from './similarity.ts';
import type { Column, MatchTable } from './table.ts';

export interface PairComparison {
  /** `left` and `right` are the numbers of the two rows. */
  left: number;
  right: number;
  /** For each column, an index into the column's levels, or MISSING. */
  levels: number[];
  /** Columns that were compared crosswise, because their values seem to be in each other's place. */
  swapped: number[];
}

export function compareRows({ columns, swappable }: MatchTable, left: number, right: number): PairComparison {
  const levels = columns.map((column) => levelOf(column, column.values[left], column.values[right]));
  const swapped: number[] = [];
  for (const [first, second] of swappable) {
    const [one, other] = [columns[first], columns[second]];
    if (!one || !other || agrees(one, levels[first]) || agrees(other, levels[second])) continue;
    // A single address line in the other's place is evidence of a swap. A single name is not: Thomas Green and Ann
    // Thomas.
    const needsBoth = one.kind !== 'street';
    const across = levelOf(one, one.values[left], other.values[right]);
    if (needsBoth && !agrees(one, across)) continue;
    const back = levelOf(other, other.values[left], one.values[right]);
    if (!agrees(other, back) && (needsBoth || !agrees(one, across))) continue;
    levels[first] = across;
    levels[second] = back;
    swapped.push(first, second);
  }
  return { left, right, levels, swapped };
}

export function agrees(column: Column, level = MISSING): boolean {
  return level !== MISSING && level < column.levels.length - 1;
}

function levelOf({ kind, levels }: Column, left?: string, right?: string): number {
  if (!left || !right) return MISSING;
  if (left === right) return EXACT;
  const name = SIMILARITY[kind](left, right);
  return name === 'different' ? levels.length - 1 : levels.findIndex((level) => level.name === name);
}
