import { lookUp } from '../../core/values/look-up.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { tablesDeletedBy } from '../../records/stored-tables/registry.ts';
import { type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import { destinationsOf } from '../destinations/tenant-destinations.ts';
import type { ActivatePlatform } from './activate.ts';
import { contextFor } from './context.ts';
import { withoutProfiles } from './entries.ts';
import { destinationJournal, openLog } from './log.ts';
import { requestActivation } from './request.ts';
import type { DestinationRef } from './state.ts';

interface Detail {
  tenant: string;
  correlation_id: string;
}

/** What the erasure of people at one destination works with, under that destination's lock. */
interface ErasureContext extends DestinationRef {
  platform: ActivatePlatform;
  db: Session;
  /** Undefined if the destination is no longer configured. It cannot be reached, so only our own record is cleared. */
  settings: DestinationSettings | undefined;
}

/** A destination whose lock is busy for longer than this, as when it hangs, counts as having yet to do its part. */
const LOCK_WAIT_SECONDS = 5;

const OWN = '(tenant, destination) = ($1, $2)';
const THEIRS = `audience in (select id from tributary.audiences where ${OWN}) and profile_id = any($3)`;

/**
 * Has each destination remove and then delete people who were erased, and then takes them out of its journal and
 * tables. Their profiles must be gone already, and each erasure's group of ids must include the retired ones.
 *
 * Returns, for each group, the destinations that have yet to do their part, which they do in their own syncs. Call this
 * again until there are none. No erasure waits for another.
 */
export async function forgetGroupsAtDestinations(
  platform: ActivatePlatform,
  { tenant, correlation_id }: Detail,
  groups: string[][],
): Promise<string[][]> {
  const { project, journal, activateQueue } = platform;
  const destinations = await destinationsOf(platform.db, tenant, tenantOf(project, tenant));

  async function waitingAt(destination: string): Promise<string[][]> {
    const [place, settings] = [{ tenant, destination }, lookUp(destinations, destination)];
    const waiting = await platform.db
      .locked(locks.destination(tenant, destination), (db) => forget({ ...place, platform, db, settings }, groups), {
        waitSeconds: LOCK_WAIT_SECONDS,
      })
      .catch((error) => (error.code === 'busy' ? groups : Promise.reject(error)));
    if (waiting.length > 0) await requestActivation(activateQueue, { ...place, correlation_id });
    return waiting;
  }

  const names = await journal.folders(`${tenant}/destinations/`);
  const results = await Promise.allSettled(names.map(waitingAt));
  const waiting = results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return new Set(result.value);
  });
  return groups.map((group) => names.filter((_, at) => waiting[at]?.has(group)));
}

/** Forgets each group of people at one destination, and returns the groups that have to wait. */
async function forget(work: ErasureContext, groups: string[][]): Promise<string[][]> {
  const { platform, db, settings } = work;
  const vendor = settings && destinationFor(settings);
  await openLog(db, platform.journal, work, vendor?.kind ?? 'feed');
  if (vendor?.deletion) await listDeletions(work, groups.flat());
  const unfinished = vendor ? await findUnfinished(db, work, groups.flat(), Boolean(vendor.remove)) : new Set();
  const isWaiting = (group: string[]): boolean => group.some((id) => unfinished.has(id));
  await clearRecord(work, groups.filter((group) => !isWaiting(group)).flat());
  return groups.filter(isWaiting);
}

/** Lists each person for deletion once, under every key that the destination was ever sent for them. */
async function listDeletions(work: ErasureContext, ids: string[]): Promise<void> {
  const { platform, db, tenant, destination } = work;
  const listed = await db.query<{ profile_id: string }>(`select profile_id from tributary.deletions where ${OWN}`, [
    tenant,
    destination,
  ]);
  const fresh = new Set(ids).difference(new Set(listed.map(({ profile_id }) => profile_id)));
  const keys = new Map<string, Set<string>>();
  for (const number of await entriesNaming(db, work, [...fresh])) {
    const entry = await destinationJournal(platform.journal, work).read(number);
    for (const row of entry.type === 'delivery' ? entry.rows : [])
      if (fresh.has(row.id)) keys.set(row.id, new Set([...(keys.get(row.id) ?? []), ...row.keys]));
  }
  await db.query(
    `insert into tributary.deletions (tenant, destination, profile_id, keys)
     select $1, $2, id, keys from json_to_recordset($3) as listed (id text, keys text[])`,
    [tenant, destination, JSON.stringify([...keys].map(([id, own]) => ({ id, keys: [...own] })))],
  );
}

/**
 * The people who are still held, in an open delivery, or waiting to be deleted. Their keys are also marked as erased,
 * so that no brake holds back their removal.
 */
async function findUnfinished(
  db: Queryable,
  place: DestinationRef,
  ids: string[],
  canRemove: boolean,
): Promise<Set<string>> {
  const rows = await db.query<{ profile_id: string }>(
    `with held as (update tributary.sent_keys set is_erased = true where ${THEIRS} returning profile_id)
     select profile_id from held where $4
     union select profile_id from tributary.deletions where ${OWN} and not is_done
     union select unnest(profile_ids) from tributary.destination_entries join tributary.deliveries using (tenant, destination, number)
       where ${OWN} and status <> 'confirmed' and profile_ids && $3`,
    [place.tenant, place.destination, ids, canRemove],
  );
  return new Set(rows.map(({ profile_id }) => profile_id));
}

async function clearRecord(work: ErasureContext, ids: string[]): Promise<void> {
  const { platform, db, tenant, destination, settings } = work;
  if (ids.length === 0) return;
  const numbers = await entriesNaming(db, work, ids);
  if (settings && numbers.length > 0)
    await destinationFor(settings).eraseFromFiles?.(ids, contextFor(platform, work, settings));
  const [journal, erased] = [destinationJournal(platform.journal, work), new Set(ids)];
  for (const number of numbers) await journal.rewrite(number, withoutProfiles(await journal.read(number), erased));

  const values = [tenant, destination, ids];
  await db.transaction(async () => {
    for (const table of tablesDeletedBy('recipient'))
      await db.query(`delete from tributary.${table} where ${THEIRS}`, values);
    await db.query(`delete from tributary.deletions where ${OWN} and profile_id = any($3)`, values);
    await db.query(
      `with emptied as (
         update tributary.destination_entries set profile_ids = array(select unnest(profile_ids) except select unnest($3::text[]))
         where ${OWN} and profile_ids && $3 returning number)
       update tributary.deliveries
       set rows = (select coalesce(json_agg(kept), '[]') from json_array_elements(rows) as kept where kept ->> 'id' <> all($3))
       where ${OWN} and number in (table emptied) and rows is not null`,
      values,
    );
  });
}

async function entriesNaming(db: Queryable, { tenant, destination }: DestinationRef, ids: string[]): Promise<number[]> {
  const entries = await db.query<{ number: number }>(
    `select number from tributary.destination_entries where ${OWN} and profile_ids && $3`,
    [tenant, destination, ids],
  );
  return entries.map(({ number }) => number);
}
