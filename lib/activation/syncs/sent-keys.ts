// The record of what each audience may hold, as the journal's entries change it.

import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { DestinationKind } from './apply.ts';
import type { KeyedMember } from './entries.ts';

/** SQL for the rows in the JSON parameter $2, with one line for each of their keys. */
export const KEYS = `(select id collate "C" as profile_id, unnest(keys) collate "C" as key, fingerprint
  from json_to_recordset($2) as listed (id text, keys text[], fingerprint uuid))`;

export const json = (rows: KeyedMember[]): string =>
  JSON.stringify(rows.map(({ id, keys, fingerprint }) => ({ id, keys, fingerprint })));

/** Gives a member with no keys the empty key, so that they can still be recorded. */
export const withAnyKey = (row: KeyedMember): KeyedMember => (row.keys.length > 0 ? row : { ...row, keys: [''] });

/** Records the members as sent in the given delivery. Any other keys of theirs stay until they are removed. */
export async function hold(
  db: Queryable,
  audience: number,
  rows: KeyedMember[],
  at: Instant,
  delivery: number | null,
): Promise<void> {
  const ids = rows.map(({ id }) => id);
  await outdate(db, audience, ids);
  await db.query(
    "delete from tributary.rejections where audience = $1 and profile_id = any($2) and change = 'entered'",
    [audience, ids],
  );
  await db.query(
    `insert into tributary.sent_keys as sent (audience, profile_id, key, fingerprint, sent_at, only_delivery)
     select distinct $1::int, profile_id, key, fingerprint, $3::timestamptz, $4::int from ${KEYS} as keys
     on conflict (audience, profile_id, key) do update set
       (fingerprint, sent_at, is_rejected) = (excluded.fingerprint, excluded.sent_at, false),
       only_delivery = case when sent.is_rejected then excluded.only_delivery end`,
    [audience, json(rows.map(withAnyKey)), at, delivery],
  );
}

/** Forgets the keys that a removal took away. At an audience, a removed key is gone for everyone who shared it. */
export async function drop(db: Queryable, kind: DestinationKind, audience: number, rows: KeyedMember[]): Promise<void> {
  const gone = await db.query<{ profile_id: string }>(
    `delete from tributary.sent_keys where audience = $1 and ${kind === 'feed' ? 'profile_id' : 'key'} = any($2)
     returning profile_id`,
    [audience, rows.flatMap(({ id, keys }) => (kind === 'feed' ? id : keys))],
  );
  const holders = gone.map(({ profile_id }) => profile_id);
  await outdate(db, audience, holders);
  // The removal's receipt clears the rejections of the people whom it names. People who only shared a key get no
  // receipt, so theirs are cleared here.
  const named = new Set(rows.map(({ id }) => id));
  await db.query(
    `delete from tributary.rejections as rejected where audience = $1 and change = 'entered' and profile_id = any($2)
       and not exists (select from tributary.sent_keys where (audience, profile_id) = ($1, rejected.profile_id))`,
    [audience, holders.filter((id) => !named.has(id))],
  );
}

/** Takes keys from their members with no removal, since the destination never had them or another member needs them. */
export async function handOver(
  db: Queryable,
  kind: DestinationKind,
  audience: number,
  rows: KeyedMember[],
): Promise<void> {
  const values = [audience, json(rows)];
  // A member who inherits a key that the destination may hold must remove it later, even if their own entry is
  // rejected.
  if (kind === 'audience')
    await db.query(
      `update tributary.sent_keys set only_delivery = null, is_rejected = false where audience = $1 and key = any(array(
         select key from tributary.sent_keys join ${KEYS} as keys using (profile_id, key)
         where audience = $1 and key <> '' and not is_rejected))`,
      values,
    );
  // A current fingerprint is on none of these keys. An old fingerprint is cleared from the member's other keys, so that
  // they do not seem to be fully sent if their fields change back.
  await db.query(
    `with gone as (
       delete from tributary.sent_keys as sent using ${KEYS} as keys
       where audience = $1 and sent.profile_id = keys.profile_id and sent.key = keys.key returning sent.*),
     forgiven as (
       delete from tributary.rejections where audience = $1 and change = 'entered'
         and profile_id = any(array(select profile_id from gone where fingerprint is not null)))
     update tributary.sent_keys as sent set fingerprint = null from gone
     where sent.audience = $1 and sent.profile_id = gone.profile_id and sent.fingerprint = gone.fingerprint
       and (sent.profile_id, sent.key) not in (select profile_id, key from gone)`,
    values,
  );
}

/** Marks the members as due to be sent again. */
export async function outdate(db: Queryable, audience: number, ids: string[]): Promise<void> {
  await db.query(
    'update tributary.sent_keys set fingerprint = null where audience = $1 and profile_id = any($2) and fingerprint is not null',
    [audience, ids],
  );
}
