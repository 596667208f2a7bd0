import type { TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import type { PlatformEvent } from '../aws/bus.ts';
import type { Session } from '../db/database.ts';
import type { Lock } from '../db/locks.ts';
import type { Run } from '../runs/record.ts';

/** Longer than a Lambda lives. An import or an export that has stood still for this long is reported as failed. */
export const OVERDUE_MS = 20 * 60_000;

/** Whether another step can follow at once, an event or the sweep will wake the job, or the job has ended. */
export type Progress = 'more' | 'waiting' | 'done';

/** What the runner needs to know of a job's stored state. */
export interface Checkpoint {
  /** How many attempts in a row have failed. */
  failures?: number;
  /** The time from which `outageHours` are counted. Defaults to now. */
  patient_since?: Instant | null;
  /**
   * Set if the stored state shows a step under way, as the error to record for it. The runner holds the lock, so the
   * invocation that began that step must have died.
   */
  death?: TributaryError;
}

export interface RetryPolicy {
  /** The wait before each retry, and so also the number of retries. */
  backOffSeconds: number[];
  /** How long an outage is waited out. By default there is no limit. */
  outageHours?: number;
  /** The codes of the errors that are not worth a retry. By default, no `TributaryError` is retried. */
  finalCodes?: string[];
  /** Whether a `TributaryError` is for the user or the provider to mend, and so raises no alarm. */
  isQuiet?: boolean;
}

/** What a failed attempt leaves in the checkpoint. */
export interface Setback {
  failures: number;
  /** Null if the step only met a busy lock. */
  error: string | null;
  due_at: Instant;
}

/** The setback after which there is no other attempt. */
export interface JobFailure extends Setback {
  error: string;
  cause: unknown;
  /** The record of the run, if the step failed in this invocation. */
  run?: Run;
}

/** Long work that is done in steps. The `session` of each method holds the job's lock. */
export interface Job<State extends Checkpoint> {
  /** The name under which the job's runs are recorded. */
  name: string;
  tenant: string;
  correlation_id: string;
  lock: Lock;
  policy: RetryPolicy;
  /** The event that hands the job on to another invocation. */
  wakeUp?: PlatformEvent;
  /** Reads the checkpoint, or returns undefined once the job has ended. */
  read(session: Session): Promise<State | undefined>;
  /** Does a bounded piece of the work, and saves how far it came. A step may run twice, and be killed anywhere. */
  step(state: State, run: Run, session: Session): Promise<Progress>;
  /** Makes the job ready for another attempt. */
  retry?(state: State, setback: Setback, session: Session): Promise<unknown>;
  /** Ends the job as failed. A job without this method never gives up, and the sweep wakes it again. */
  giveUp?(state: State, failure: JobFailure, session: Session): Promise<unknown>;
}
