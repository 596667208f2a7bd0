import { setTimeout as sleep } from 'node:timers/promises';
import { extractables } from '../../intake/extract/sources.ts';
import { parseSchedule, rateSeconds } from '../../sources/taps/schedule.ts';
import type { Project } from '../project/schema.ts';

export interface FunctionSchedule {
  target: string;
  expression: string;
  input?: object;
  /** EventBridge Scheduler begins a rate with a run, where a rule begins with a wait. */
  startsAtOnce?: boolean;
}

/**
 * How often to look at the clock, since timers stand still while a laptop sleeps and cannot be set for more than 24
 * days.
 */
const LOOK_AT_CLOCK_MS = 60_000;

/** The schedules that a deploy would make from tributary.yml. */
export function sourceSchedules(project: Project): FunctionSchedule[] {
  return extractables(project).flatMap(({ tenant, source, schedule: expression }) =>
    expression
      ? {
          target: 'extract',
          expression,
          input: { detail: { tenant, source } },
          startsAtOnce: Boolean(rateSeconds(expression)),
        }
      : [],
  );
}

/** Calls `fire` at each time of the schedule until `signal` is aborted. Times that were slept through count as one. */
export async function keepSchedule(
  { expression, startsAtOnce }: Omit<FunctionSchedule, 'target'>,
  signal: AbortSignal,
  fire: () => void,
): Promise<void> {
  const after = parseSchedule(expression);
  let next = startsAtOnce ? new Date() : after?.(new Date());
  while (next && !signal.aborted) {
    const wait = next.getTime() - Date.now();
    if (wait > 0) await sleep(Math.min(wait, LOOK_AT_CLOCK_MS), undefined, { signal }).catch(() => {});
    else {
      fire();
      next = after?.(new Date());
    }
  }
}
