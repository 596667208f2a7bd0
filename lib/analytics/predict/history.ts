import { startOfDay } from '../../core/values/time.ts';
import type { Session } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { postgresZone } from '../../platform/db/time-zone.ts';
import { type Day, dateOf } from './days.ts';
import type { PurchaseTimes } from './maths/bgnbd.ts';
import type { RepeatSpend } from './maths/gamma-gamma.ts';

/**
 * A tenant's past, up to the end of `asOf`. People and purchases are copied into temporary tables of the session, so
 * that every model sees the same ones, and no long transaction stands in the way of a rebuild.
 */
export interface History {
  session: Session;
  views: string;
  timezone: string;
  asOf: Day;
  /**
   * Every profile's id. A person's `place` is their index here. The ids are shuffled by a hash, so the first of them
   * are a fair sample.
   */
  ids: string[];
}

export async function withHistory<T>(
  session: Session,
  { tenant, timezone, asOf }: { tenant: string; timezone: string; asOf: Day },
  work: (history: History) => Promise<T>,
): Promise<T> {
  const history: History = { session, views: viewsOf(tenant), timezone, asOf, ids: [] };
  await session.transaction(async () => {
    await session.query(`
      set transaction isolation level repeatable read;
      create temporary table people as
        select (row_number() over (order by md5(id) collate "C"))::int - 1 as place, id from ${history.views}.profiles`);
    await session.query(
      `create temporary table purchases as
       select place, (placed_at at time zone $1)::date - date '1970-01-01' as day, sum(tenant_spent) as spent
       from ${history.views}.orders join people on people.id = orders.profile_id
       where cancelled_at is null and not is_misdated and placed_at < $2 group by 1, 2 order by 1, 2`,
      [postgresZone(timezone), endOf(history, asOf)],
    );
    await session.query('create index on people (place); create index on purchases (place); analyze people, purchases');
  });
  history.ids = (await session.query<{ id: string }>('select id from people order by place')).map(({ id }) => id);
  // No `finally` is needed: after a failure the connection is closed, which drops the temporary tables.
  const result = await work(history);
  await session.query('drop table pg_temp.people, pg_temp.purchases');
  return result;
}

/** The first instant after a day. */
export const endOf = ({ timezone }: History, day: Day): string => startOfDay(dateOf(day + 1), timezone);

export interface Buyer extends PurchaseTimes, RepeatSpend {
  place: number;
}

/** Everyone who had bought by the end of `cutoff`, as they stood then. */
export function readBuyers({ session }: History, cutoff: Day): Promise<Buyer[]> {
  return session.query<Buyer>(
    `select place, count(*)::int - 1 as repeats, max(day) - min(day) as span, $1 - min(day) as age,
       count(spent) filter (where is_repeat)::int as valued, coalesce(sum(spent) filter (where is_repeat), 0)::float8 as spent
     from (select *, day > min(day) over (partition by place) as is_repeat from purchases where day <= $1) as known
     group by place order by place`,
    [cutoff],
  );
}

export interface Repeats {
  purchases: number;
  spent: number;
}

/** Each person's repeat purchases, by place, after the day `after` and up to and including `until`. */
export async function readRepeats({ session }: History, after: Day, until: Day): Promise<Map<number, Repeats>> {
  const rows = await session.query<Repeats & { place: number }>(
    `select place, count(*) as purchases, coalesce(sum(spent), 0)::float8 as spent
     from (select *, day > min(day) over (partition by place) as is_repeat from purchases) as known
     where is_repeat and day > $1 and day <= $2 group by place`,
    [after, until],
  );
  return new Map(rows.map((row) => [row.place, row]));
}

/** The places of the people who did the event, or who bought if no event is given, after `after` and up to `until`. */
export async function whoDid(
  history: History,
  event: string | undefined,
  after: Day,
  until: Day,
): Promise<Set<number>> {
  if (!event) return placesOf(history, 'purchases where day > $1 and day <= $2', [after, until]);
  return placesOf(
    history,
    `${history.views}.events join people on people.id = profile_id where name = $1 and occurred_at >= $2 and occurred_at < $3`,
    [event, endOf(history, after), endOf(history, until)],
  );
}

export function membersOf(history: History, segment: string): Promise<Set<number>> {
  return placesOf(history, `${history.views}.segment_members join people on id = profile_id where segment = $1`, [
    segment,
  ]);
}

async function placesOf({ session }: History, from: string, values: unknown[]): Promise<Set<number>> {
  const rows = await session.query<{ place: number }>(`select distinct place from ${from}`, values);
  return new Set(rows.map(({ place }) => place));
}
