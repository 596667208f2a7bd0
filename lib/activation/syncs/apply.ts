import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Change, Destination, MemberRow } from '../destinations/destination.ts';
import type { DestinationEntry, KeyedMember } from './entries.ts';
import { endRefusals, hurryRemovals, refuseRemovals, rejectEntries } from './rejections.ts';
import { drop, handOver, hold, json, KEYS, outdate } from './sent-keys.ts';
import type { DestinationRef } from './state.ts';

export type DestinationKind = Destination<unknown>['kind'];

interface EntryContext extends DestinationRef {
  db: Queryable;
  kind: DestinationKind;
  number: number;
  /**
   * When the destination was made, if it is a saved webhook. An earlier pause was of a deleted webhook of the same
   * name.
   */
  since?: Instant;
  /** A delivery's rows with their data, which a replay of the journal lacks. */
  rows?: MemberRow[];
}

type Of<Type extends DestinationEntry['type']> = Extract<DestinationEntry, { type: Type }>;

/** SQL for the id of the latest sync of the tenant in $1, the destination in $2 and the segment in $3. */
const LAST_SYNC = '(select max(id) from tributary.syncs where (tenant, destination, segment) = ($1, $2, $3))';

/** Applies an entry of a destination's journal to the tables. */
export async function applyEntry(work: EntryContext, entry: DestinationEntry): Promise<void> {
  const { db, tenant, destination, kind, number } = work;
  if (entry.type === 'pause') return pause(work, entry.at < (work.since ?? '') ? { ...entry, reason: null } : entry);
  if (entry.type === 'resync') return resync(work);
  if (entry.type === 'audience') return openAudience(work, entry);
  if (entry.type === 'receipt') return applyReceipt(work, entry);

  const [{ id: audience }] = (await db.query(
    'select id from tributary.audiences where (tenant, destination, segment) = ($1, $2, $3)',
    [tenant, destination, entry.segment],
  )) as [{ id: number }];
  switch (entry.type) {
    case 'delivery':
      await insertDelivery(work, audience, entry);
      if (entry.change === 'exited') return drop(db, kind, audience, entry.rows);
      return hold(db, audience, entry.rows, entry.at, number);
    case 'set_aside':
      await db.query(`update tributary.syncs set set_aside = set_aside + $4 where id = ${LAST_SYNC}`, [
        ...[tenant, destination, entry.segment],
        entry.rows.length,
      ]);
      await hold(
        db,
        audience,
        entry.rows.map((row) => ({ ...row, keys: [] })),
        entry.at,
        null,
      );
      return rejectEntries(db, audience, entry.rows, entry.at, null);
    case 'handed_over':
      await handOver(db, kind, audience, entry.rows);
      return endRefusals(db, work, audience);
    case 'enrolled':
      await db.query(
        `insert into tributary.trial_members
         select $1, id, is_held_out, $3 from json_to_recordset($2) as listed (id text, is_held_out boolean)
         on conflict do nothing`,
        [audience, JSON.stringify(entry.rows), entry.at],
      );
  }
}

/** Applies a pause or a resume, without overriding an operator's later request that has yet to be journalled. */
async function pause(
  { db, tenant, destination }: EntryContext,
  { reason, is_fault = false }: Of<'pause'>,
): Promise<void> {
  await db.query(
    `insert into tributary.destination_states as state (tenant, destination, pause, journalled_pause, last_error)
     values ($1, $2, $3, $3, $4)
     on conflict (tenant, destination) do update set
       pause = case when state.pause is not distinct from state.journalled_pause then $3 else state.pause end,
       journalled_pause = $3, last_error = coalesce($4, nullif(state.last_error, state.journalled_pause))`,
    [tenant, destination, reason, is_fault ? reason : null],
  );
}

async function openAudience({ db, tenant, destination }: EntryContext, entry: Of<'audience'>): Promise<void> {
  const values = [tenant, destination, entry.segment, entry.target];
  await db.query(
    'delete from tributary.audiences where (tenant, destination, segment) = ($1, $2, $3) and target <> $4',
    values,
  );
  await db.query(
    `insert into tributary.audiences (tenant, destination, segment, target, remote_id) values ($1, $2, $3, $4, $5)
     on conflict (tenant, destination, segment) do update set remote_id = $5`,
    [...values, entry.remote_id],
  );
  // A new segment of the same name takes the audience over, since the destination knows the audience by that name and
  // still holds its people. The hold-out trial and the brake belonged to the old segment, and are cleared.
  if (entry.segment_id !== undefined)
    await db.query(
      `with taken as (
         update tributary.audiences set segment_id = $5, brake = null
         where (tenant, destination, segment, target) = ($1, $2, $3, $4) and segment_id is distinct from $5 returning id),
       trial as (delete from tributary.trial_members where audience in (table taken))
       delete from tributary.braked_removals where audience in (table taken)`,
      [...values, entry.segment_id],
    );
  if (!entry.is_replacement) return;
  // A replacement audience holds nobody, and whatever was under way for the old audience is void.
  const own =
    'audience = (select id from tributary.audiences where (tenant, destination, segment, target) = ($1, $2, $3, $4))';
  for (const table of ['sent_keys', 'pending_keys', 'rejections', 'braked_removals'])
    await db.query(`delete from tributary.${table} where ${own}`, values);
  await db.query(`update tributary.deliveries set audience = null where ${own} and status <> 'confirmed'`, values);
}

/** Marks everyone as due to be sent again. A message cannot be repeated, so only those who never got it are retried. */
async function resync({ db, tenant, destination, kind }: EntryContext): Promise<void> {
  await hurryRemovals(db, { tenant, destination });
  await db.query(
    `with reopened as (
       update tributary.audiences set remote_id = null, former_remote_id = coalesce(remote_id, former_remote_id)
       where (tenant, destination) = ($1, $2) returning id),
     gone as (select audience, profile_id from tributary.sent_keys where $3 and audience in (table reopened) and key <> ''),
     forgiven as (
       delete from tributary.rejections as rejected where audience in (table reopened) and change = 'entered'
         and not exists (select from gone where (audience, profile_id) = (rejected.audience, rejected.profile_id)))
     update tributary.sent_keys set fingerprint = null where audience in (table reopened) and not ($3 and key <> '')`,
    [tenant, destination, kind === 'message'],
  );
}

async function insertDelivery(work: EntryContext, audience: number, entry: Of<'delivery'>): Promise<void> {
  const { db, tenant, destination, number } = work;
  const { id, segment, change, rows, correlation_id, at } = entry;
  await db.query(
    `insert into tributary.deliveries
       (tenant, destination, segment, number, id, audience, change, profile_count, rows, correlation_id, created_at, sync,
        webhook_id, segment_id)
     select $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, ${LAST_SYNC}, webhook_id, segment_id
     from tributary.audiences where id = $6`,
    [
      ...[tenant, destination, segment, number, id, audience, change, rows.length],
      ...[JSON.stringify(work.rows ?? rows), correlation_id, at],
    ],
  );
}

async function applyReceipt({ db, tenant, destination, kind }: EntryContext, receipt: Of<'receipt'>): Promise<void> {
  const { delivery, at, jobs = [], rejected = [], unsent = [], unnamed = {} } = receipt;
  const which = [tenant, destination, delivery];
  const [{ audience, change, status, rows }] = (await db.query(
    `select audience, change, status, case when $4 then rows end as rows from tributary.deliveries
     where (tenant, destination, number) = ($1, $2, $3)`,
    [...which, jobs.length + rejected.length > 0],
  )) as [{ audience: number | null; change: Change; status: string; rows: KeyedMember[] | null }];
  const left = new Set([...unsent, ...rejected.map(({ id }) => id)]);
  const pending = rows && jobs.length > 0 ? json(rows.filter(({ id }) => !left.has(id))) : null;
  await db.query(
    `update tributary.deliveries set
       status = case when $4::json is null then 'confirmed' else 'accepted' end, rows = $4, jobs = $5,
       profile_count = profile_count - $6, rejected_count = rejected_count + $7,
       unnamed = (select coalesce(jsonb_object_agg(key, total), '{}') from (
         select key, sum(value::int) as total from (select * from jsonb_each(unnamed) union all select * from jsonb_each($8)) as counts
         group by key) as sums),
       delivered_at = coalesce(delivered_at, $9), confirmed_at = case when $4::json is null then $9::timestamptz end
     where (tenant, destination, number) = ($1, $2, $3)`,
    [...which, pending, JSON.stringify(jobs), unsent.length, rejected.length, unnamed, at],
  );
  const refusal = rejected[0]?.reason ?? Object.keys(unnamed)[0];
  if (refusal !== undefined)
    await db.query(
      `update tributary.syncs set refusal = coalesce(refusal, $4)
       where id = (select sync from tributary.deliveries where (tenant, destination, number) = ($1, $2, $3))`,
      [...which, refusal],
    );
  if (audience === null) return;

  if (status === 'accepted')
    await db.query('delete from tributary.pending_keys where (audience, delivery) = ($1, $2)', [audience, delivery]);
  if (pending) {
    await db.query(`insert into tributary.pending_keys select $1, $3, $4, profile_id, key from ${KEYS} as keys`, [
      audience,
      pending,
      delivery,
      change,
    ]);
  }
  if (rejected.length > 0 && change === 'entered') {
    // A message that is rejected may have gone all the same, so its keys still count as sent.
    await rejectEntries(db, audience, rejected, at, kind === 'message' ? null : delivery);
  } else if (rejected.length > 0) {
    const reasons = new Map(rejected.map(({ id, reason }) => [id, reason]));
    const refused = (rows ?? []).flatMap(({ id, keys }) => {
      const reason = reasons.get(id);
      return reason === undefined ? [] : { id, keys, reason };
    });
    await refuseRemovals(db, audience, refused, at);
  }
  if (unsent.length > 0) await leaveUnsent(db, kind, audience, unsent);
  if (change === 'exited') await forgiveLeavers(db, which, audience);
  await endRefusals(db, { tenant, destination }, audience);
}

async function leaveUnsent(db: Queryable, kind: DestinationKind, audience: number, ids: string[]): Promise<void> {
  // An earlier attempt may have reached an audience or a feed, so the keys stay on record for a later removal.
  if (kind !== 'message') return outdate(db, audience, ids);
  await db.query('delete from tributary.sent_keys where audience = $1 and profile_id = any($2)', [audience, ids]);
}

/**
 * Clears the rejected entries of people who have now left. `which` is the tenant, destination and number of the
 * removal.
 */
async function forgiveLeavers(db: Queryable, which: unknown[], audience: number): Promise<void> {
  await db.query(
    `delete from tributary.rejections as rejected where audience = $4 and change = 'entered'
       and profile_id = any((select profile_ids from tributary.destination_entries where (tenant, destination, number) = ($1, $2, $3))::text[])
       and not exists (select from tributary.sent_keys where (audience, profile_id) = ($4, rejected.profile_id))`,
    [...which, audience],
  );
}
