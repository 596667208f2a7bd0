import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import { type Database, evictReaders, type Queryable } from './database.ts';
import { locks } from './locks.ts';

// The schema changes while functions and analysts are using it.

/** How long a change keeps trying for its locks: as long as an analyst's query may run. */
const PATIENCE_SECONDS = 600;
/** Just over `deadlock_timeout`, after which autovacuum gives way. */
const TABLE_WAIT = '1500ms';
const [LOCK_NOT_AVAILABLE, DEADLOCK] = ['55P03', '40P01'];

/**
 * Runs `change` in a transaction. Readers queue behind a table lock even while it is only being waited for, so if a
 * lock is not granted promptly the transaction rolls back and starts again.
 */
export function changeSchema(db: Database, change: (transaction: Queryable) => Promise<void>): Promise<void> {
  const giveUpAt = Date.now() + PATIENCE_SECONDS * 1000;
  return db.locked(locks.migrate(), async (session) => {
    for (; Date.now() < giveUpAt; await sleep(1000)) {
      try {
        return await session.transaction(async () => {
          await waitForLocks(session, TABLE_WAIT);
          await change(session);
        });
      } catch (error) {
        if (![LOCK_NOT_AVAILABLE, DEADLOCK].includes((error as { code: string }).code)) throw error;
      }
    }
    const fix = 'Find it in pg_stat_activity and end it, or wait for it. Then try again.';
    throw new TributaryError('tables_in_use', `A transaction has held the tables for ten minutes. ${fix}`);
  });
}

/** Holds back the tenants' merges until the transaction ends. An import would otherwise never leave a gap. */
export async function pauseWriters(transaction: Queryable, tenants: string[]): Promise<void> {
  await waitForLocks(transaction, '2min');
  for (const lock of tenants.map(locks.writer)) {
    await evictReaders(transaction, lock);
    await transaction.query('select pg_advisory_xact_lock(hashtextextended($1, 0))', [lock]);
  }
  await waitForLocks(transaction, TABLE_WAIT);
}

async function waitForLocks(transaction: Queryable, atMost: string): Promise<void> {
  await transaction.query("select set_config('lock_timeout', $1, true)", [atMost]);
}
