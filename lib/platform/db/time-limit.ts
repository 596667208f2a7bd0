import { UnanswerableError } from '../../core/errors.ts';
import type { Database, Queryable } from './database.ts';
import { viewsOf } from './tenants.ts';

export const QUERY_CANCELED = '57014';

/** With less memory, a rule's joins and totals over a million people spill to disk. */
export const ROOM_TO_WORK = "set local work_mem = '64MB'";

/** Reads one snapshot of the tenant's tables, by their bare names, and gives up on a query that takes too long. */
export function readWithin<T>(
  db: Database,
  tenant: string,
  seconds: number,
  read: (tables: Queryable) => Promise<T>,
): Promise<T> {
  return db
    .withSession((session) =>
      session.transaction(async () => {
        await session.query(`
          set transaction isolation level repeatable read, read only;
          set local search_path = ${viewsOf(tenant)};
          set local statement_timeout = ${Math.ceil(seconds * 1000)};
          ${ROOM_TO_WORK}`);
        return read(session);
      }),
    )
    .catch((error) => {
      if (error.code !== QUERY_CANCELED) throw error;
      const fix = 'Narrow the rule, or save it: a saved segment is worked out in the background';
      throw new UnanswerableError('too_slow', `No answer came within ${seconds} s. ${fix}.`);
    });
}

/** Turns a time-out of `readWithin` into undefined, for a result that the caller can do without. */
export function unlessTooSlow<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error) => {
    if (error.code !== 'too_slow') throw error;
    return undefined;
  });
}
