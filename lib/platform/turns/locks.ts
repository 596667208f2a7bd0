import { LockBusy } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { type Database, type Session, WAIT_SECONDS } from '../db/database.ts';
import type { Lock } from '../db/locks.ts';
import type { WaitingWork } from './line.ts';

/** How briefly a background function waits for a lock that may be held for long. */
export const MOMENT_SECONDS = 0.25;

/** A job of many steps keeps its turn for this long, since each change of turn costs an event and an invocation. */
const TURN_MS = 5000;

export interface Turn {
  /** Since when this work has waited, if it was put off before. */
  since?: Instant;
  wake(): Promise<WaitingWork[]>;
  /** The first lock that the work did not get, even if a caller caught the `LockBusy`. */
  refused?: string;
}

/**
 * The database as one background invocation sees it. Between steps, the invocation gives way to work that waits for the
 * same lock, as it would in PostgreSQL's own queue. At any other point, stopping would waste what has been done, such
 * as a fitted model, so the invocation waits for a lock as long as it has worked, up to `WAIT_SECONDS`.
 */
export function takingTurns(db: Database, turn: Turn): Database {
  const startedAt = Date.now();
  const turnEnds = new Map<string, number>();

  async function mustGiveWay(lock: Lock): Promise<boolean> {
    const endsAt = turnEnds.get(lock);
    if (endsAt && Date.now() < endsAt) return false;
    const { since } = turn;
    const waiting = await turn.wake();
    return waiting.some((other) => other.lock === lock && other.is_on_its_way && (!since || other.since < since));
  }

  async function inLine<T>(lock: Lock, work: (session: Session) => Promise<T>, isStep?: boolean): Promise<T> {
    if (isStep && (await mustGiveWay(lock))) throw new LockBusy(lock);
    const worked = isStep || turn.refused ? 0 : (Date.now() - startedAt) / 1000;
    const waitSeconds = Math.min(Math.max(worked, MOMENT_SECONDS), WAIT_SECONDS);
    function begin(session: Session): Promise<T> {
      if (!turnEnds.has(lock)) turnEnds.set(lock, Date.now() + TURN_MS);
      // Work that has made progress joins the end of the line if it is put off again.
      if (isStep) turn.since = undefined;
      return work(session);
    }
    const result = await db.locked(lock, begin, { waitSeconds });
    if (!isStep) await turn.wake();
    return result;
  }

  return {
    ...db,
    locked(lock, work, { waitSeconds, isBrief, isStep } = {}) {
      if (waitSeconds !== undefined) return db.locked(lock, work, { waitSeconds });
      return (isBrief ? db.locked(lock, work) : inLine(lock, work, isStep)).catch((error) => {
        if (error instanceof LockBusy && error.lock === lock) turn.refused ??= lock;
        throw error;
      });
    },
  };
}
