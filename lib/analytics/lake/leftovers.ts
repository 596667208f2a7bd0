import type { Queryable } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';

// A leftover is an object that the current snapshot no longer uses. Its grace period starts when it is first seen
// unused, so a crash or a lost database can only lengthen that period.

/**
 * Takes keys off the list of leftovers. Call this for deleted objects, and before a switch for the objects that the new
 * snapshot uses, since rows that change back bring their old file back into use.
 */
export async function forgetLeftovers(db: Queryable, prefix: string, keys: string[]): Promise<void> {
  await db.query('delete from tributary.lake_leftovers where prefix = $1 and key = any($2)', [prefix, keys]);
}

/**
 * Lists unused objects as leftovers, and deletes those whose grace period is over. Call this after a switch, with all
 * the keys under the prefix that the new snapshot does not use.
 */
export async function removeLeftovers(
  { db, processed, now }: Pick<Platform, 'db' | 'processed' | 'now'>,
  prefix: string,
  unused: string[],
  graceHours: number,
): Promise<void> {
  await db.query('insert into tributary.lake_leftovers select $1, unnest($2::text[]), $3 on conflict do nothing', [
    prefix,
    unused,
    now(),
  ]);
  const expired = await db.query<{ key: string }>(
    'select key from tributary.lake_leftovers where prefix = $1 and since <= $2::timestamptz - make_interval(hours => $3)',
    [prefix, now(), graceHours],
  );
  const keys = expired.map(({ key }) => key);
  await processed.remove(keys);
  await forgetLeftovers(db, prefix, keys);
}

/** The keys of all the leftovers under the prefix, whether their grace period is over or not. */
export async function leftoversOf(db: Queryable, prefix: string): Promise<string[]> {
  const rows = await db.query<{ key: string }>('select key from tributary.lake_leftovers where prefix = $1', [prefix]);
  return rows.map(({ key }) => key);
}
