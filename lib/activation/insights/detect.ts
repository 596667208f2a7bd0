import { fitBaseline, surprise, total } from './baseline.ts';

/** How many whole days before the last day of a series are checked. */
export const CHECKED_DAYS = 7;
export const HISTORY_DAYS = 56;
export const LEAST_HISTORY_DAYS = 28;

/**
 * In standard deviations. Some thirty values are checked each time, so a threshold of three would raise false alarms.
 */
const THRESHOLD = 4;

export interface Series {
  /** A value for each day: the history, the checked days, and a last day that may not be over. */
  values: number[];
  /** How much one order adds: 1 to a count, and the average order to an amount. */
  unit: number;
  isLastDayOver: boolean;
}

/** Days on which a figure was unusual. `first` and `last` are indexes into the series. */
export interface Stretch {
  first: number;
  last: number;
  expected: number;
  /** In standard deviations, and negative for a drop. */
  score: number;
}

/** Finds the runs of unusual days at the end of a series, judged against the history before them. */
export function findStretches({ values, unit, isLastDayOver }: Series): Stretch[] {
  const counts = values.map((value) => value / unit);
  const today = values.length - 1;
  const start = today - CHECKED_DAYS;
  const { expected, spread } = fitBaseline(counts.slice(0, start));

  function measure(first: number, last: number): Stretch {
    const days = counts.slice(first, last + 1);
    const usual = total(days.map((_, offset) => expected(first + offset)));
    return { first, last, expected: usual * unit, score: surprise(total(days), usual, spread) };
  }

  const stretches: Stretch[] = [];
  for (let day = start; day <= today; day++) {
    const found = measure(day, day);
    // A day that is not over can already be too high, but not yet too low.
    if ((day < today || isLastDayOver ? Math.abs(found.score) : found.score) < THRESHOLD) continue;
    const before = stretches.at(-1);
    if (before?.last === day - 1 && before.score * found.score > 0) stretches.splice(-1, 1, measure(before.first, day));
    else stretches.push(found);
  }
  if (stretches.length > 0) return stretches;

  // In a small shop no single day says much, but a week can.
  const week = isLastDayOver ? measure(start + 1, today) : measure(start, today - 1);
  return Math.abs(week.score) >= THRESHOLD ? [week] : [];
}
