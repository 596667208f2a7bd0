import { randomUUID } from 'node:crypto';
import { type Database, evictReaders, type Session } from '../../../platform/db/database.ts';

/**
 * Runs `work` as the only one to call the tenant's APIs, or says that another is at it. It does not wait, since every
 * merge wakes another invocation, and they would pile up behind a long queue of keys.
 */
export function asOnlyCaller(
  db: Database,
  tenant: string,
  work: (session: Session) => Promise<void>,
): Promise<boolean> {
  // Nobody contends for this first lock. It lends a connection that is closed, and so unlocked, on any failure.
  return db.locked(randomUUID(), async (session) => {
    await evictReaders(session, `lookups ${tenant}`);
    const lock = [`lookups ${tenant}`];
    const taken = await session.query('select where pg_try_advisory_lock(hashtextextended($1, 0))', lock);
    if (taken.length === 0) return false;
    await work(session);
    await session.query('select pg_advisory_unlock(hashtextextended($1, 0))', lock);
    return true;
  });
}
