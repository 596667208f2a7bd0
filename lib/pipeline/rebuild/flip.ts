import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { pointViewsAt, relationsIn } from '../../platform/db/tenant-views.ts';
import type { TenantLane } from '../../platform/db/tenants.ts';
import { generationOf, viewsOf } from '../../platform/db/tenants.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';

/** The tables that a rebuild cannot compute, and so copies from the old generation. */
const [CARRIED, CARRIED_LAST] = [tablesTo('copy'), tablesTo('copy last')];

const LOCK_NOT_AVAILABLE = '55P03';
const PATIENCE_MS = 120_000;

/** Swaps the tenant's generation with the lane's. Call it in a transaction, under the writer lock, with the lane caught up. */
export async function flip(transaction: Queryable, { tenant, lane }: TenantLane): Promise<void> {
  const [old, next] = [await generationOf(transaction, tenant), await generationOf(transaction, lane)];
  const carry = (tables: string[]): string =>
    [
      ...tables.toReversed().map((table) => `delete from ${next}.${table};`),
      ...tables.map((table) => `insert into ${next}.${table} overriding system value table ${old}.${table};`),
    ].join('\n');
  // Every profile of the lane is stale already, so segments are worked out again before anything is sent.
  await transaction.query(`
    ${carry(CARRIED)}
    -- In a rollback, the lane has stale profiles only where records came meanwhile, so mark all the old members.
    update ${next}.segments set is_due = true;
    insert into ${next}.stale_profiles select profile_id from ${old}.segment_members union select profile_id from ${old}.stale_profiles`);

  await lockViews(transaction, tenant, old);
  await transaction.query(`
    ${carry(CARRIED_LAST)}
    delete from ${next}.files where state <> 'loaded';
    update ${next}.files set loaded_at = live.loaded_at from ${old}.files as live where live.id = files.id and live.loaded_at is not null;
    insert into ${next}.files overriding system value table ${old}.files on conflict do nothing;
    -- Alerts go by these times, so the old times are kept, or a rebuild would make old measurements look new.
    update ${next}.measurements set measured_at = live.measured_at from ${old}.measurements as live where live.file_id = measurements.file_id;
    insert into ${next}.measurements table ${old}.measurements on conflict do nothing;
    select setval(pg_get_serial_sequence('${next}.files', 'id'), max(id)) from ${next}.files;
    select setval(pg_get_serial_sequence('${next}.replays', 'number'), max(number)) from ${next}.replays`);

  await transaction.query(
    `update tributary.tenants set generation = other.generation from tributary.tenants as other
     where (tenants.name, other.name) in (($1, $2), ($2, $1))`,
    [tenant, lane],
  );
  await pointViewsAt(transaction, tenant, next);
  await pointViewsAt(transaction, lane, old);
}

function tablesTo(action: 'copy' | 'copy last'): string[] {
  return TENANT_TABLES.filter((table) => table.filledBy === 'job' && table.rebuild === action).map(({ name }) => name);
}

/**
 * Locks all of the tenant's views at once or none of them, and never waits long. Readers queue behind a lock that is
 * merely awaited, and a reader that holds one view and asks for another would be chosen as the victim of a deadlock.
 */
async function lockViews(transaction: Queryable, tenant: string, schema: string): Promise<void> {
  const views = (await relationsIn(transaction, schema)).map((name) => `${viewsOf(tenant)}.${name}`);
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt; await sleep(200)) {
    try {
      await transaction.query(
        `savepoint locking; set local lock_timeout = '100ms'; lock table ${views.join(', ')}; set local lock_timeout = 0`,
      );
      return;
    } catch (error) {
      if ((error as { code?: string }).code !== LOCK_NOT_AVAILABLE) throw error;
      await transaction.query('rollback to locking');
    }
  }
  throw new TributaryError(
    'tables_in_use',
    'A query has held the tables for two minutes. End it, and run this again to resume.',
  );
}
