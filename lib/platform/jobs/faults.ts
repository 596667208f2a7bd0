import { describeError, LockBusy, TributaryError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { isPassingFault } from '../../core/passing-faults.ts';
import { storableText } from '../../core/values/text.ts';
import type { Session } from '../db/database.ts';
import type { Run } from '../runs/record.ts';
import type { Checkpoint, Job } from './job.ts';

/** The waits between attempts during an outage. After the last, the job is left for the sweep to wake. */
export const OUTAGE_SECONDS = [0.1, 0.5, 1, 2, 4, 8, 16];
const JITTER = 0.25;

export interface StepFault<State> {
  /** The checkpoint from which the failed step began. */
  state: State;
  cause: unknown;
  run?: Run;
  /** How many steps in a row this invocation has already lost to an outage. */
  outages?: number;
}

/** Saves a fault as the job's policy says. Returns the milliseconds until the next attempt, if one is to follow soon. */
export async function saveFault<State extends Checkpoint>(
  job: Job<State>,
  session: Session,
  { state, cause, run, outages = 0 }: StepFault<State>,
  now: Date,
): Promise<number | undefined> {
  const { backOffSeconds, outageHours = Infinity, finalCodes } = job.policy;
  const { failures = 0, patient_since, death } = state;
  if (cause instanceof LockBusy) {
    await job.retry?.(state, { failures, error: null, due_at: now.toISOString() }, session);
    return undefined;
  }

  const isDeath = cause === death;
  if (isDeath) {
    log.warn("The job's last invocation died");
    await session.query(
      `update tributary.runs set (status, finished_at, error) = ('failed', $4, $5)
       where (tenant, job, correlation_id, status) = ($1, $2, $3, 'running')`,
      [job.tenant, job.name, job.correlation_id, now, describeError(cause)],
    );
  }

  const isOutage = isPassingFault(cause);
  const isFinal = !isDeath && cause instanceof TributaryError && (finalCodes?.includes(cause.code) ?? true);
  const outageMs = patient_since ? now.getTime() - Date.parse(patient_since) : 0;
  const isOver = isOutage ? outageMs >= outageHours * 3_600_000 : isFinal || failures >= backOffSeconds.length;
  const seconds = isOutage
    ? Math.max(OUTAGE_SECONDS[outages] ?? 0, backOffSeconds[0] ?? 0)
    : (backOffSeconds[failures] ?? 0);
  // A dead invocation is noticed only later, so the retry need not wait any more.
  const wait = isDeath ? 0 : seconds * 1000 * (1 + JITTER * (2 * Math.random() - 1));
  const setback = {
    failures: isOutage ? failures : failures + 1,
    error: storableText(describeError(cause)),
    due_at: new Date(now.getTime() + wait).toISOString(),
  };

  if (isOver && job.giveUp) await job.giveUp(state, { ...setback, cause, run }, session);
  else await job.retry?.(state, setback, session);
  return isOver || (isOutage && outages >= OUTAGE_SECONDS.length) ? undefined : wait;
}
