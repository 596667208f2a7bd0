// The last wait repeats for as long as it takes. A delivery is never given up, since a later one must not overtake it.
const WAIT_SECONDS = [0.25, 0.5, 1, 15, 60, 300, 1800, 3600];

/** Between attempts at a removal that was refused. The last repeats for as long as it takes. */
export const REMOVAL_WAIT_SECONDS = [60, 300, 1800, 3600, 6 * 3600];

/** The least wait after a failure that only an operator is likely to mend. */
export const OPERATOR_WAIT_SECONDS = 300;

/** The least wait after an attempt that may have hung, so that the next does not take the destination's turn at once. */
export const WAIT_AFTER_SLOW_SECONDS = 15;

/** `asked` is the least wait, such as the one that the destination wanted. */
export function secondsUntilRetry(failures: number, asked = 0): number {
  const backOff = WAIT_SECONDS[Math.min(failures, WAIT_SECONDS.length) - 1] ?? 0;
  return Math.max(asked, backOff * (1 + Math.random() / 4));
}

/** A job is asked about less often as it grows older. */
export function secondsUntilPoll(ageSeconds: number, least: number): number {
  return Math.max(least, Math.min(ageSeconds / 2, 3600));
}
