// A conflict is a difference that tells two people apart, however much else their records share. Training cannot be
// left to weigh conflicts: a small set has too few households to learn from, so it would take twins for one person who
// changed their name.
import { daysApart } from './birth-date.ts';
import type { PairComparison } from './compare.ts';
import { areOtherNames } from './given-names.ts';
import { MISSING } from './levels.ts';
import type { Column, MatchTable } from './table.ts';

/** Dates this far apart may be those of a parent and child. */
const GENERATION_DAYS = 12 * 365;

/** The columns in which the pair clearly conflicts. */
export function findConflicts({ columns, generations }: MatchTable, pair: PairComparison): number[] {
  const { left, right, levels, swapped } = pair;
  const levelAt = (at: number): string => columns[at]?.levels[levels[at] ?? MISSING]?.name ?? 'missing';

  function isConflict({ kind, values, words }: Column, at: number): boolean {
    const [one, other] = [values[left], values[right]];
    if (!one || !other || one === other || swapped.includes(at)) return false;
    if (kind === 'birth_date') return areOtherDates(one, other, levelAt(at));
    // A number may be given without its prefix.
    if (kind === 'code') return levelAt(at) === 'different' && !one.endsWith(other) && !other.endsWith(one);
    return kind === 'first_name' && areOtherNames(words[left] ?? one, words[right] ?? other);
  }
  const conflicts = columns.flatMap((column, at) => (isConflict(column, at) ? at : []));

  // People leave out their Jr, so a suffix in only one record is overruled by an equal birth date or personal number.
  const [one, other] = [generations[left], generations[right]];
  const isVouchedFor = columns.some(({ kind }, at) => ['birth_date', 'code'].includes(kind) && levelAt(at) === 'exact');
  const name = columns.findLastIndex(({ kind }) => kind === 'first_name' || kind === 'last_name');
  if (one !== other && ((one && other) || !isVouchedFor) && name >= 0) conflicts.push(name);
  return conflicts;
}

/**
 * Whether two birth dates conflict. One slip is no conflict, nor are two wrong digits within a generation, nor the day
 * that a time zone can add.
 */
function areOtherDates(one: string, other: string, level: string): boolean {
  if (level === 'typo' || level === 'day_month_swapped') return false;
  const [days, wrongDigits] = [daysApart(one, other), [...one].filter((digit, at) => digit !== other[at]).length];
  return days > 1 && (wrongDigits > 2 || days >= GENERATION_DAYS);
}
