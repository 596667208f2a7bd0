import { LockBusy } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { type Database, type Session, WAIT_SECONDS } from '../db/database.ts';
import type { Lock } from '../db/locks.ts';
import type { Waiting } from './line.ts';

/** All that a background function waits for a lock that may be held for long. */
export const MOMENT_SECONDS = 0.25;

/** A job of many steps keeps its turn for this long, since each change of turn costs an event and an invocation. */
const TURN_MS = 5000;

export interface Turn {
  /** Since when this work has waited, if it was put off before. */
  since?: Instant;
  wake(): Promise<Waiting[]>;
  /** The first lock that it did not get, even if a caller caught that. */
  refused?: string;
}

/**
 * The database as one background invocation sees it. Between steps it gives way to work that waits for the same lock, as
 * PostgreSQL's own queue would have it do. Elsewhere, to stop would waste what it has done, such as a fitted model, so it
 * waits as long as it has worked, up to the limit of a request.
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
      // Having got somewhere, it joins the end of the line if it is put off again.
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
