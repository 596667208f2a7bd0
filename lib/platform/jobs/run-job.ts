import { setTimeout } from 'node:timers/promises';
import { describeError, LockBusy, TributaryError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import { isPassingFault } from '../../core/passing-faults.ts';
import type { Deadline } from '../aws/lambda.ts';
import { ifFree, type Session } from '../db/database.ts';
import type { Platform } from '../platform.ts';
import { type Run, recordRun } from '../runs/record.ts';
import { NOTICE_DEATH } from '../turns/in-turn.ts';
import { OUTAGE_SECONDS, type StepFault, saveFault } from './faults.ts';
import type { Checkpoint, Job, Progress } from './job.ts';

export type JobPlatform = Pick<Platform, 'project' | 'db' | 'bus' | 'now'> & {
  sleep?(milliseconds: number): Promise<unknown>;
};

/** The waits for the database while a step's fault is unsaved: five minutes, since giving up makes the step a death. */
const UNSAVED_SECONDS = [...OUTAGE_SECONDS, ...Array<number>(18).fill(15)];

/**
 * Takes at least one of the job's steps, and more until the deadline, then hands the job on to another invocation. Does
 * nothing if another invocation holds the job's lock. The default deadline suits a job in which a single step may need
 * a whole invocation.
 */
export async function runJob<State extends Checkpoint>(
  platform: JobPlatform,
  job: Job<State>,
  deadline: Deadline = Date.now() + 60_000,
): Promise<Progress> {
  const { db, bus, now, sleep = setTimeout } = platform;
  const { name, tenant, correlation_id } = job;
  /** A fault not yet saved. Kept across a lost connection, so that the step is not mistaken for one that died. */
  let unsaved: StepFault<State> | undefined;
  let outages = 0;

  async function keepLock(run: Run): Promise<Progress> {
    for (let losses = 0; ; losses++) {
      try {
        return (await ifFree(db, job.lock, (session) => takeSteps(session, run))) ?? 'waiting';
      } catch (error) {
        const seconds = (unsaved ? UNSAVED_SECONDS : OUTAGE_SECONDS)[losses];
        if (error instanceof LockBusy || !isPassingFault(error) || !seconds) throw error;
        await sleep(seconds * 1000);
      }
    }
  }

  async function takeSteps(session: Session, run: Run): Promise<Progress> {
    await session.query(NOTICE_DEATH);
    for (let state = await job.read(session); state; state = await job.read(session)) {
      if (state.death && !unsaved) {
        await saveFault(job, session, { state, cause: state.death }, now());
        continue;
      }
      const progress = unsaved ? await recover(unsaved, session) : await takeStep(state, session, run);
      if (progress !== 'more' || Date.now() >= deadline) return progress;
    }
    return 'done';
  }

  async function takeStep(state: State, session: Session, run: Run): Promise<Progress> {
    try {
      run.error = undefined;
      const progress = await job.step(state, run, session);
      outages = 0;
      return progress;
    } catch (cause) {
      unsaved = { state, cause, run, outages: isPassingFault(cause) ? outages++ : 0 };
      if (!(cause instanceof LockBusy)) run.error = describeError(cause);
      return recover(unsaved, session);
    }
  }

  async function recover(fault: StepFault<State>, session: Session): Promise<Progress> {
    const { cause } = fault;
    const wait = await saveFault(job, session, fault, now());
    unsaved = undefined;
    // `inTurn` puts the invocation in line for that lock.
    if (cause instanceof LockBusy) throw cause;

    const isRetriedHere = wait !== undefined && Date.now() < deadline;
    if (isRetriedHere || (job.policy.isQuiet && cause instanceof TributaryError))
      log.warn('A step of the job failed', { cause: describeError(cause) });
    else log.error('A step of the job failed', cause);
    if (isRetriedHere) await sleep(wait);
    if (wait !== undefined) return 'more';
    return (await job.read(session)) ? 'waiting' : 'done';
  }

  const progress = await withLogFields({ tenant, correlation_id }, () => recordRun(platform, tenant, name, keepLock));
  if (progress === 'more' && job.wakeUp) await bus.publish([job.wakeUp]);
  return progress;
}
