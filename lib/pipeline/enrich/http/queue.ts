import { secondsUntilRetry } from '../../../core/retry-policy.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { CallError } from '../../../platform/http/api-call.ts';

// The queue of keys to look up. A key that fails backs off, and goes to the end of the queue. Unless the fault is
// plainly the key's, all calls to its API back off too.

export interface QueuedKey {
  key: string;
  failures: number;
}

export interface FailedKey extends QueuedKey {
  error: CallError;
}

const KEYS_PER_ROUND = 500;
/** Caps an API's back-off at five minutes. Otherwise one key that always fails would delay new keys by an hour. */
const MAX_API_FAILURES = 6;

/** When any of these lookups next has a call to make. */
export async function nextCallAt(db: Queryable, tenant: string, lookups: string[]): Promise<Date | undefined> {
  const views = viewsOf(tenant);
  const [row] = await db.query<{ at: string | null }>(
    `select min(greatest(first.retry_at, pauses.retry_at)) as at
     from unnest($1::text[]) as name
     cross join lateral (select retry_at from ${views}.lookup_queue where lookup = name order by 1 limit 1) as first
     left join ${views}.lookup_pauses as pauses on pauses.lookup = name`,
    [lookups],
  );
  return row?.at ? new Date(row.at) : undefined;
}

export function dueKeys(db: Queryable, tenant: string, lookup: string, now: Date): Promise<QueuedKey[]> {
  const views = viewsOf(tenant);
  return db.query(
    `select key, failures from ${views}.lookup_queue
     where lookup = $1 and retry_at <= $2
       and not exists (select from ${views}.lookup_pauses where lookup = $1 and retry_at > $2)
     order by retry_at limit ${KEYS_PER_ROUND}`,
    [lookup, now],
  );
}

export async function backOff(
  generation: Queryable,
  lookup: string,
  { hasAnswered, failed }: { hasAnswered: boolean; failed: FailedKey[] },
  now: Date,
): Promise<void> {
  const retryAt = (failures: number, { advice }: CallError): Date =>
    new Date(now.getTime() + secondsUntilRetry(failures, advice.waitSeconds) * 1000);

  for (const { key, failures, error } of failed) {
    await generation.query(
      `update lookup_queue set failures = failures + 1, retry_at = $3, last_error = $4, failed_at = $5
       where lookup = $1 and key = $2`,
      [lookup, key, retryAt(failures + 1, error), error.message, now],
    );
  }

  const [pause] = await generation.query<{ failures: number }>(
    'delete from lookup_pauses where lookup = $1 returning failures',
    [lookup],
  );
  const [gravest] = failed
    .map(({ error }) => error)
    .filter(({ advice }) => !advice.isOfKey)
    .sort((a, b) => (b.advice.waitSeconds ?? 0) - (a.advice.waitSeconds ?? 0));
  if (!gravest) return;
  const failures = hasAnswered ? 1 : Math.min((pause?.failures ?? 0) + 1, MAX_API_FAILURES);
  await generation.query('insert into lookup_pauses values ($1, $2, $3, $4)', [
    lookup,
    failures,
    retryAt(failures, gravest),
    gravest.advice.isHeld ?? false,
  ]);
}

/** Ends every wait but those that an API asked for. */
export async function liftWaits(generation: Queryable, now: Date): Promise<void> {
  await generation.query('update lookup_queue set retry_at = $1 where retry_at > $1', [now]);
  await generation.query('update lookup_pauses set retry_at = $1 where retry_at > $1 and not is_held', [now]);
}

/**
 * Queues the keys still in use whose answers are older than `days`. They go behind the keys that have no answer yet.
 */
export async function queueExpired(generation: Queryable, lookup: string, days: number, now: Date): Promise<void> {
  await generation.query(
    `insert into lookup_queue (lookup, key, retry_at)
     select lookup, key, $2 from lookup_answers as answers
     where lookup = $1 and answered_at <= $2::timestamptz - make_interval(days => $3)
       and exists (select from lookup_uses where (lookup, key) = (answers.lookup, answers.key))
     on conflict do nothing`,
    [lookup, now, days],
  );
}
