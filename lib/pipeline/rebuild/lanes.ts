import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { generationOf, viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { cleanKey } from '../../records/clean-format.ts';

const FILE_COLUMNS = 'id, key, source, records, correlation_id, entered_at';

/** Enters all that the tenant has received in the lane's ledger, to be cleaned afresh. A file has one id in both. */
export async function copyLedger(db: Queryable, tenant: string, lane: string, rebuild: number): Promise<void> {
  await db.query(
    `insert into ${await generationOf(db, lane)}.files (${FILE_COLUMNS}, rebuild, queued_at) overriding system value
     select ${FILE_COLUMNS}, $1, 'epoch' from ${viewsOf(tenant)}.files where state <> 'parked' or loaded_at is not null
     on conflict do nothing`,
    [rebuild],
  );
}

/**
 * Enters in the lane's ledger the files that the tenant has loaded since the rebuild began. They are not cleaned again,
 * since they were cleaned under today's configuration.
 */
export async function catchUpLedger(db: Queryable, tenant: string, lane: string): Promise<void> {
  await db.query(
    `insert into ${await generationOf(db, lane)}.files (${FILE_COLUMNS}, rebuild, state) overriding system value
     select ${FILE_COLUMNS}, rebuild, 'cleaned' from ${viewsOf(tenant)}.files where state = 'loaded'
     on conflict do nothing`,
  );
}

/** Drops the tenant's other lanes, with the clean files that only they have. */
export async function dropLanes(
  { db, processed }: Pick<Platform, 'db' | 'processed'>,
  tenant: string,
  keep: (string | undefined)[],
): Promise<void> {
  const all = await db.query<{ name: string }>(
    "select name from tributary.tenants where split_part(name, '~', 1) = $1",
    [tenant],
  );
  const kept = all.map(({ name }) => name).filter((name) => name === tenant || keep.includes(name));
  const filesOf = (name: string): string => `select key, rebuild from ${viewsOf(name)}.files`;
  for (const { name } of all.filter(({ name }) => !kept.includes(name))) {
    const own = await db.query<{ key: string; rebuild: number | null }>([name, ...kept].map(filesOf).join(' except '));
    await processed.remove(own.map(({ key, rebuild }) => cleanKey(key, rebuild)));
    const schema = await generationOf(db, name);
    await db.locked(
      locks.migrate(),
      (session) =>
        session.transaction(async () => {
          await session.query(`drop schema ${viewsOf(name)}, ${schema} cascade`);
          await session.query('delete from tributary.migrations where schema_name = $1', [schema]);
          await session.query('delete from tributary.tenants where name = $1', [name]);
        }),
      { isBrief: true },
    );
  }
}
