import type { MemberRow } from '../destinations/destination.ts';
import type { KeyedMember } from './entries.ts';
import { describePeople, pagesOf, prepareMembers } from './members.ts';
import type { Audience } from './standing.ts';
import { type Planner, record } from './sync.ts';

/** Yields the rows that remove the keys in `outdated`, a page at a time. */
export function removals(sync: Planner, audience: Audience): AsyncGenerator<MemberRow[]> {
  return sync.vendor.kind === 'feed' ? exits(sync, audience) : unneededKeys(sync, audience);
}

/** Yields a feed's exits. Someone whose entry was rejected is sent no exit. */
async function* exits(sync: Planner, audience: Audience): AsyncGenerator<MemberRow[]> {
  const { db } = sync;
  for await (const ids of pagesOf(db, 'outdated', 'profile_id')) {
    const untaken = await db.query<KeyedMember>(
      `select profile_id as id, array_agg(key order by key) as keys from outdated
       where profile_id = any($1) and is_rejected group by 1 order by 1`,
      [ids],
    );
    if (untaken.length > 0) await record(sync, { type: 'handed_over', segment: audience.segment, rows: untaken });
    const people = await describePeople(db, audience, ids);
    const rows = await db.query<KeyedMember>(
      `select profile_id as id, array_remove(array_agg(key order by key), '') as keys from outdated
       where profile_id = any($1) and not is_rejected group by 1 order by 1`,
      [ids],
    );
    yield rows.map((row) => ({ ...row, data: people.get(row.id)?.data }));
  }
}

/** Yields the keys to remove from an audience. A key stays while any member has it, or is about to be sent with it. */
async function* unneededKeys(sync: Planner, audience: Audience): AsyncGenerator<MemberRow[]> {
  const { db } = sync;
  await findIncomingKeys(sync, audience);
  await db.query(`
    drop table if exists pg_temp.fates;
    create temporary table fates as
    select profile_id, key, case
      when key = '' or is_rejected or needed.key is not null then 'handed_over'
      when wanted.key is not null then 'kept'
      when pending.key is not null then 'postponed'
      when row_number() over (partition by key order by is_rejected, profile_id) = 1 then 'removed' end as fate
    from outdated
    left join (
      select distinct key from tributary.sent_keys as other
      where audience = ${audience.id} and not is_rejected and key in (select key from outdated where key <> '')
        and not exists (select from outdated where profile_id = other.profile_id and key = other.key)) as needed using (key)
    left join (select distinct key from incoming) as wanted using (key)
    left join (
      select distinct key from tributary.pending_keys where audience = ${audience.id} and change = 'entered') as pending using (key);
    create index on fates (profile_id);
    analyze fates;
    -- A new email must not go ahead of the old email's removal, which an ad platform may apply to the whole person.
    delete from missing where id in (select profile_id from fates where fate = 'postponed')`);

  for await (const ids of pagesOf(db, 'fates', 'profile_id')) {
    const rows = await db.query<KeyedMember & { fate: string }>(
      `select profile_id as id, fate, array_agg(key order by key) as keys from fates
       where profile_id = any($1) group by 1, 2 order by 1`,
      [ids],
    );
    const whose = (wanted: string): MemberRow[] =>
      rows.flatMap(({ id, keys, fate }) => (fate === wanted ? { id, keys, data: undefined } : []));
    const handedOver = whose('handed_over');
    if (handedOver.length > 0) await record(sync, { type: 'handed_over', segment: audience.segment, rows: handedOver });
    yield whose('removed');
  }
}

async function findIncomingKeys({ db, tenantSettings }: Planner, audience: Audience): Promise<void> {
  await db.query('drop table if exists pg_temp.incoming; create temporary table incoming (key text collate "C")');
  for await (const ids of pagesOf(db, 'missing', 'id')) {
    const rows = await prepareMembers(db, audience, ids, tenantSettings.country);
    await db.query('insert into incoming select unnest($1::text[])', [
      rows.flatMap((row) => ('keys' in row ? row.keys : [])),
    ]);
  }
  await db.query('analyze incoming');
}
