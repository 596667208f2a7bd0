// The waits between attempts at a delivery. The last wait repeats for as long as it takes: a delivery is never given
// up, since a later delivery must not overtake it.
const WAIT_SECONDS = [0.25, 0.5, 1, 15, 60, 300, 1800, 3600];

/** The waits between attempts at a removal that a destination refused. The last repeats for as long as it takes. */
export const REMOVAL_WAIT_SECONDS = [60, 300, 1800, 3600, 6 * 3600];

/** The least wait after a failure that only an operator is likely to mend. */
export const OPERATOR_WAIT_SECONDS = 300;

/** The least wait after an attempt that may have hung, so that the next does not take the destination's turn at once. */
export const WAIT_AFTER_SLOW_SECONDS = 15;

/** The wait before the next attempt, with jitter. `asked` is a minimum, such as the destination's Retry-After. */
export function secondsUntilRetry(failures: number, asked = 0): number {
  const backOff = WAIT_SECONDS[Math.min(failures, WAIT_SECONDS.length) - 1] ?? 0;
  return Math.max(asked, backOff * (1 + Math.random() / 4));
}

/** The wait before asking a destination about a job again. The older the job, the less often it is polled. */
export function secondsUntilPoll(ageSeconds: number, least: number): number {
  return Math.max(least, Math.min(ageSeconds / 2, 3600));
}
