import pg from 'pg';
import { log } from '../../core/log.ts';
import { type Queryable, quoteName } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { positionOf } from '../../platform/journal/catch-up.ts';
import { openJournal } from '../../platform/journal/journal.ts';
import type { Platform } from '../../platform/platform.ts';

const OWN_SCHEMAS = `select nspname as name from pg_namespace
  where nspname ~ '^(tributary|generation_\\d+)$'
     or split_part(nspname, '~', 1) in (select 'tenant_' || name from tributary.tenants)`;

/**
 * Makes a database that came from a snapshot safe to use. Call it before anything else connects. Such a database is
 * behind S3, so like a lost one it sends nothing until it has caught up. Catching up never removes a person, so if
 * anyone has been erased since the snapshot, the database is emptied and refilled. `cluster` names this copy, so that
 * each copy is adopted once.
 */
export async function adoptSnapshot({ db, journal }: Pick<Platform, 'db' | 'journal'>, cluster: string): Promise<void> {
  // The mark is kept as a comment on the database, since a snapshot of an earlier release has no table to hold it.
  const mark = `Restored as ${cluster}`;
  await db.locked(locks.snapshot(), (session) =>
    session.transaction(async () => {
      const [database] = await session.query<{ name: string; comment: string | null; has_tables: boolean }>(
        `select datname as name, shobj_description(oid, 'pg_database') as comment,
                to_regclass('tributary.tenants') is not null as has_tables
         from pg_database where datname = current_database()`,
      );
      if (!database || database.comment === mark) return;
      await session.query(`comment on database ${quoteName(database.name)} is ${pg.escapeLiteral(mark)}`);
      if (!database.has_tables) return;

      if (await lacksErasures(session, journal)) {
        const schemas = await session.query<{ name: string }>(OWN_SCHEMAS);
        await session.query(`drop schema ${schemas.map(({ name }) => quoteName(name)).join(', ')} cascade`);
        return log.warn('Someone was erased after the snapshot, so its tables are dropped and refilled from S3');
      }
      await session.query(
        "update tributary.tenants set is_restoring = true, restores_through = null where name not like '%~%'",
      );
      log.warn('The database is from a snapshot. Deliveries wait until it has caught up with S3');
    }),
  );
}

async function lacksErasures(db: Queryable, bucket: Platform['journal']): Promise<boolean> {
  for (const { name } of await db.query<{ name: string }>('select name from tributary.tenants')) {
    const erasures = openJournal(bucket, name, 'erasures');
    for await (const _number of erasures.numbersAfter(await positionOf(db, erasures))) return true;
  }
  return false;
}
