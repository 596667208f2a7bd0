import { describeError, LockBusy } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Bus } from '../aws/bus.ts';
import type { Deadline } from '../aws/lambda.ts';
import { countMetric } from '../aws/metrics.ts';
import { LATE_MS } from '../aws/watch-invocation.ts';
import { isUpgradeUnfinished } from '../db/revision.ts';
import type { Platform } from '../platform.ts';
import {
  heldLocks,
  joinLine,
  keyOf,
  type LinePlatform,
  leaveLine,
  type WaitingWork,
  type Work,
  wakeWaiting,
} from './line.ts';
import { type Turn, takingTurns } from './locks.ts';
import { type BackgroundFunction, JOB_FOR, POOLS, slotsIn } from './slots.ts';

interface Invocation {
  'detail-type'?: string;
  detail?: { resumes?: string };
}

/** How long a rebuild keeps a scarce slot. A rebuild can take hours, and hands on at its deadline at almost no cost. */
const REBUILD_TURN_MS = 60_000;

/** A function that times out may leave its connection open. With keepalives, its lock is freed within two minutes. */
export const NOTICE_DEATH =
  'set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 5';

/**
 * Wraps the work of a background function. The invocation ends at once, with no error, if every slot of its pool is
 * taken, if it meets a busy lock, or if an upgrade may still roll back. Its event then waits in line, and comes back as
 * `<name>.resumed`.
 */
export function inTurn<Own extends Pick<Platform, 'db' | 'bus'>, Event extends object, Result>(
  name: BackgroundFunction,
  platform: Own,
  run: (platform: Own, event: Event, deadline: Deadline) => Promise<Result>,
  slots = slotsIn(process.env),
): (event: Event, deadline: Deadline) => Promise<Result | undefined> {
  const { db, bus } = platform;
  const line = { db, bus, slots };
  const isShortened = name === 'rebuild' && slots.jobs;
  let isDeployed = false;

  return async (received, deadline) => {
    const event = asFirstSent(received);
    const { 'detail-type': type, detail = {} } = event as Invocation;
    const work = { name, type, detail };
    let result: Result | undefined;

    isDeployed ||= !(await isUpgradeUnfinished(db));
    if (!isDeployed) {
      // The deploy ends with a sweep, which wakes the line.
      log.info('Work put off', { waits_for: 'the end of the deploy' });
      countIfLate(await joinLine(db, work));
      return undefined;
    }

    async function takeTurn(): Promise<void> {
      const turn: Turn = { since: await leaveLine(db, work), wake: () => wake(line) };
      try {
        const until = isShortened ? Math.min(deadline, Date.now() + REBUILD_TURN_MS) : deadline;
        result = await run({ ...platform, db: takingTurns(db, turn), bus: throughLine(line) }, event, until);
      } catch (error) {
        const errors = error instanceof AggregateError ? error.errors : [error];
        const failures = errors.filter((one) => !(one instanceof LockBusy));
        if (failures.length > 0) throw error instanceof AggregateError ? new AggregateError(failures) : error;
        turn.refused ??= errors[0]?.lock;
      } finally {
        if (turn.refused) await putOff(line, work, turn);
      }
    }

    try {
      if (!(await inSlot(line, work, takeTurn))) await putOff(line, work);
      return result;
    } finally {
      // The wake-up also serves the work just put off, if its lock or slot was freed just before it joined the line.
      const [oldest] = await wake(line);
      countIfLate(oldest?.since);
    }
  };
}

function countIfLate(since?: Instant): void {
  if (since && Date.now() - Date.parse(since) > LATE_MS) countMetric('LateEvents', {});
}

/**
 * A bus that puts requests for jobs straight into the line when slots are few, since a schedule asks for a job for
 * every tenant at once.
 */
function throughLine(line: LinePlatform): Bus {
  if (!line.slots.jobs) return line.bus;
  return {
    async publish(events) {
      for (const { type, detail } of events) {
        const name = JOB_FOR[type];
        if (name) await joinLine(line.db, { name, type, detail });
      }
      await line.bus.publish(events.filter(({ type }) => !JOB_FOR[type]));
      if (events.some(({ type }) => JOB_FOR[type])) await wake(line);
    },
  };
}

/** Turns a `<name>.resumed` event back into the event that was put off. */
function asFirstSent<Event extends object>(event: Event): Event {
  const { 'detail-type': type, detail: { resumes, ...detail } = {} } = event as Invocation;
  return type?.endsWith('.resumed') ? { ...event, 'detail-type': resumes, detail } : event;
}

/** Calls `run` in a free slot, and says whether there was one. Slots kept for work that was woken are not free. */
async function inSlot(line: LinePlatform, work: Work, run: () => Promise<void>): Promise<boolean> {
  const pool = POOLS[work.name];
  const slots = line.slots[pool];
  if (!slots) return run().then(() => true);

  const waiting = await wake(line);
  const key = waiting.length > 0 && (await keyOf(line.db, work));
  const isKept = ({ name, is_on_its_way }: WaitingWork): boolean => is_on_its_way && POOLS[name] === pool;
  const isAwaited = waiting.some((one) => one.key === key && isKept(one));
  const held = await heldLocks(line.db, slots);
  const free = slots.filter((slot) => !held.includes(slot));
  for (const slot of free.slice(isAwaited ? 0 : waiting.filter(isKept).length)) {
    try {
      await line.db.locked(slot, (session) => session.query(NOTICE_DEATH).then(run), { waitSeconds: 0 });
      return true;
    } catch (error) {
      if (!(error instanceof LockBusy && error.lock === slot)) throw error;
    }
  }
  return false;
}

async function putOff({ db }: LinePlatform, work: Work, turn?: Turn): Promise<void> {
  await joinLine(db, work, turn?.refused, turn?.since);
  log.info('Work put off', { waits_for: turn?.refused ?? `a slot of ${POOLS[work.name]}` });
}

/** A failure to wake other work must not fail this work. The next invocation of any function tries again. */
function wake(line: LinePlatform): Promise<WaitingWork[]> {
  return wakeWaiting(line).catch((error) => {
    log.warn('Waiting work was not woken', { cause: describeError(error) });
    return [];
  });
}
