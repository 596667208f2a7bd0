import type { Instant } from '../../core/values/time.ts';
import type { Bus, EventDetail } from '../aws/bus.ts';
import { type Database, type Queryable, READER_PREFIX } from '../db/database.ts';
import { type BackgroundFunction, POOLS, type Pool, type Slots } from './slots.ts';

// The line: work that found a lock or every slot taken waits as a row in a table, and not in a running function.

/** What a function was invoked for. */
export interface Work {
  name: BackgroundFunction;
  /** The event's `detail-type`, if it has one. */
  type?: string;
  detail: object;
}

export interface WaitingWork extends Work {
  key: string;
  lock: string | null;
  /** When the work was first put off. It keeps this place in line however often it is put off again. */
  since: Instant;
  /** The work was woken a moment ago, and has not arrived yet. Its lock and a slot are kept for it. */
  is_on_its_way: boolean;
  /** The work was woken too recently to be woken again. */
  is_woken: boolean;
}

export interface LinePlatform {
  db: Database;
  bus: Bus;
  slots: Slots;
}

/** Events that only say there may be something to do, so any number of them need just one run. */
const WAKE_UPS = ['profiles.changed', 'rebuild.continued', 'erasure.requested'];

/** How long a lock and a slot are kept for woken work: long enough for an event and a cold start. */
const ON_ITS_WAY = "interval '15 seconds'";
const NOT_WOKEN = "(woken_at is null or woken_at < now() - interval '1 minute')";

/** A key that is the same for the same work, whatever the order of its fields. */
const KEY = 'md5($1::jsonb::text)';

function gistOf({ name, type, detail }: Work): string {
  return JSON.stringify([
    name,
    type,
    WAKE_UPS.includes(type ?? '') ? { ...detail, correlation_id: undefined } : detail,
  ]);
}

/** Puts work in line, for `lock` if it waits for one. Returns the time since which the work has waited. */
export async function joinLine(
  db: Queryable,
  work: Work,
  lock?: string,
  since?: Instant,
): Promise<Instant | undefined> {
  const [joined] = await db.query<{ since: Instant }>(
    `insert into tributary.waiting_work as known (key, name, type, detail, lock, since)
     values (${KEY}, $2, $3, $4, $5, coalesce($6, now()))
     on conflict (key) do update
     set (lock, since, woken_at) = (coalesce(excluded.lock, known.lock), least(known.since, excluded.since), null)
     returning since`,
    [gistOf(work), work.name, work.type, work.detail, lock, since],
  );
  return joined?.since;
}

/**
 * Counts every wait from now. Release 0.1.0 leaves the line alone, so work that an upgrade put off before it rolled
 * back would look late to the next upgrade.
 */
export async function restartWaits(db: Queryable): Promise<void> {
  await db.query('update tributary.waiting_work set since = now()');
}

/**
 * Takes work out of line, and returns the time since which it waited, if it did. Call this before the work begins, so
 * that the same work runs again if it is put off in the meantime.
 */
export async function leaveLine(db: Queryable, work: Work): Promise<Instant | undefined> {
  const [left] = await db.query<{ since: Instant }>(
    `delete from tributary.waiting_work where key = ${KEY} returning since`,
    [gistOf(work)],
  );
  return left?.since;
}

export async function keyOf(db: Queryable, work: Work): Promise<string | undefined> {
  return (await db.query<{ key: string }>(`select ${KEY} as key`, [gistOf(work)]))[0]?.key;
}

/** An SQL condition that is true if the line holds work whose detail has `id` in `field`. */
export function isInLine(field: string, id: string): string {
  return `exists (select from tributary.waiting_work where detail ->> '${field}' = ${id}::text)`;
}

/**
 * Wakes, oldest first, the work whose lock is free and for which there is a slot, and returns all that is waiting. Every
 * background invocation ends with this, so the schedules also mend a lost event or a holder that crashed.
 */
export async function wakeWaiting({ db, bus, slots }: LinePlatform): Promise<WaitingWork[]> {
  const waiting = await readLine(db);
  if (waiting.length === 0) return waiting;

  const onTheirWay = waiting.filter(({ is_on_its_way }) => is_on_its_way);
  const locks = new Set([...waiting.flatMap(({ lock }) => lock ?? []), ...(slots.flow ?? []), ...(slots.jobs ?? [])]);
  const taken = new Set([...(await heldLocks(db, [...locks])), ...onTheirWay.flatMap(({ lock }) => lock ?? [])]);
  const roomIn = (pool: Pool): number =>
    (slots[pool]?.filter((slot) => !taken.has(slot)).length ?? Number.POSITIVE_INFINITY) -
    onTheirWay.filter(({ name }) => POOLS[name] === pool).length;
  const room = { flow: roomIn('flow'), jobs: roomIn('jobs') };

  const due: WaitingWork[] = [];
  for (const work of waiting) {
    const { name, lock, is_woken } = work;
    if (is_woken || room[POOLS[name]] <= 0 || (lock && taken.has(lock))) continue;
    room[POOLS[name]]--;
    if (lock) taken.add(lock);
    work.is_on_its_way = true;
    due.push(work);
  }
  if (due.length === 0) return waiting;

  // If two invocations wake the same work at once, only one gets the row and sends the event.
  const woken = await db.query<Work>(
    `update tributary.waiting_work set woken_at = now() where key = any($1) and ${NOT_WOKEN} returning name, type, detail`,
    [due.map(({ key }) => key)],
  );
  await bus.publish(
    woken.map(({ name, type, detail }) => ({
      type: `${name}.resumed`,
      detail: { ...(detail as EventDetail), resumes: type ?? undefined },
    })),
  );
  return waiting;
}

/** Reads the line, passing over work that a later release left for a function which this release lacks. */
function readLine(db: Queryable): Promise<WaitingWork[]> {
  return db.query<WaitingWork>(
    `select key, name, type, detail, lock, since,
       coalesce(woken_at > now() - ${ON_ITS_WAY}, false) as is_on_its_way, not ${NOT_WOKEN} as is_woken
     from tributary.waiting_work where name = any($1) order by since, key`,
    [Object.keys(POOLS)],
  );
}

/** Which of `locks` are held. A read-only role's hold does not count, since whoever wants the lock evicts that role. */
export async function heldLocks(db: Queryable, locks: string[]): Promise<string[]> {
  const held = await db.query<{ lock: string }>(
    `select lock from unnest($1::text[]) as lock where hashtextextended(lock, 0) in (
       select classid::bigint << 32 | objid::bigint from pg_locks join pg_stat_activity using (pid)
       where locktype = 'advisory' and granted and datname = current_database() and not starts_with(usename, $2))`,
    [locks, READER_PREFIX],
  );
  return held.map(({ lock }) => lock);
}
