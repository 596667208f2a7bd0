import type { Session } from '../../platform/db/database.ts';
import type { Journal } from '../../platform/journal/journal.ts';
import type { DestinationEntry } from './entries.ts';
import { json, KEYS, withAnyKey } from './sent-keys.ts';
import type { DestinationRef } from './state.ts';

interface EarlierRejection {
  audience: number;
  segment: string;
  profile_id: string;
}

/**
 * Corrects what release 0.1.0 stored, which recorded a rejected entry as held and a refused removal as gone. The
 * journal shows what the destination really has of those people. Each person is corrected only once.
 */
export async function correctEarlierRejections(
  db: Session,
  journal: Journal<DestinationEntry>,
  place: DestinationRef,
): Promise<void> {
  const earlier = await db.query<EarlierRejection & { has_keys: boolean }>(
    `select audience, segment, profile_id, change = 'exited' or exists (
       select from tributary.sent_keys as sent where (audience, profile_id) = (rejections.audience, rejections.profile_id) and key <> '') as has_keys
     from tributary.rejections join tributary.audiences on id = audience where (tenant, destination) = ($1, $2) and keys is null`,
    [place.tenant, place.destination],
  );
  for (const [audience, people] of Map.groupBy(earlier, ({ audience }) => audience)) {
    const taken = await keysTaken(
      db,
      journal,
      place,
      people.filter(({ has_keys }) => has_keys),
    );
    const values = [audience, json([...taken].map(([id, keys]) => ({ id, keys: [...keys] })))];
    await db.query(
      `with taken as ${KEYS},
       earlier as (select profile_id, change, rejected_at from tributary.rejections where audience = $1 and keys is null),
       untaken as (
         update tributary.sent_keys set is_rejected = true
         where audience = $1 and key <> '' and profile_id in (select profile_id from earlier where change = 'entered')
           and (profile_id, key) not in (select profile_id, key from taken)),
       owed as (
         insert into tributary.sent_keys (audience, profile_id, key, sent_at)
         select $1, profile_id, key, rejected_at from taken join earlier using (profile_id) where change = 'exited'
         on conflict do nothing returning profile_id, key),
       found as (select profile_id, array_agg(key) as keys from earlier left join owed using (profile_id) where key is not null group by 1),
       needless as (
         delete from tributary.rejections
         where audience = $1 and keys is null and change = 'exited' and profile_id not in (select profile_id from found))
       update tributary.rejections as known
       set keys = coalesce(found.keys, '{}'), retry_at = case when found.keys is not null then known.rejected_at end
       from earlier left join found using (profile_id)
       where audience = $1 and known.profile_id = earlier.profile_id and (earlier.change = 'entered' or found.keys is not null)`,
      values,
    );
  }
}

/** For each person, the keys that the audience took and has not given up. The people must all be of one audience. */
async function keysTaken(
  db: Session,
  journal: Journal<DestinationEntry>,
  { tenant, destination }: DestinationRef,
  people: EarlierRejection[],
): Promise<Map<string, Set<string>>> {
  const taken = new Map(people.map(({ profile_id }) => [profile_id, new Set<string>()]));
  const numbers = await db.query<{ number: number }>(
    'select number from tributary.destination_entries where (tenant, destination) = ($1, $2) and profile_ids && $3 order by 1',
    [tenant, destination, [...taken.keys()]],
  );
  const entries = await Array.fromAsync(numbers, async ({ number }) => ({ number, ...(await journal.read(number)) }));
  const rejected = new Set(
    entries.flatMap((entry) =>
      entry.type === 'receipt' ? (entry.rejected ?? []).map(({ id }) => `${entry.delivery} ${id}`) : [],
    ),
  );
  for (const entry of entries) {
    if ((entry.type !== 'delivery' && entry.type !== 'handed_over') || entry.segment !== people[0]?.segment) continue;
    const change = entry.type === 'delivery' && entry.change === 'entered' ? 'add' : 'delete';
    for (const { id, keys } of entry.rows.map(withAnyKey))
      if (!rejected.has(`${entry.number} ${id}`)) for (const key of keys) taken.get(id)?.[change](key);
  }
  return taken;
}
