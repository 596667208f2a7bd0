import { TributaryError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { Database, Queryable } from './database.ts';
import { type Folder, type Migration, readMigrations } from './migration-files.ts';
import { changeSchema, pauseWriters } from './schema-change.ts';
import { pointViewsAt } from './tenant-views.ts';
import { generationSchema } from './tenants.ts';

// A release refuses a database whose `migrations` go beyond its own. A deploy may yet roll back to such a release, so
// what it applies is kept in `pending_migrations` until it has finished.

const BOOKKEEPING = `
  create schema if not exists tributary;
  create table if not exists tributary.migrations (
    schema_name text,
    number integer,
    applied_at timestamptz not null default now(),
    primary key (schema_name, number)
  );
  create table if not exists tributary.pending_migrations (
    folder text,
    number integer,
    sql text not null,
    primary key (folder, number)
  )`;

const NEWER_DATABASE =
  'The database was migrated by a newer release, whose deploy finished. Install that release or a later one.';

interface Generation {
  name: string;
  schema: string;
}

/**
 * Brings every schema up to date and gives new tenants their tables, in one transaction. `alongside` runs at the end of
 * that transaction, for whatever must be in place before any function can see the new tables.
 */
export function migrate(
  db: Database,
  tenants: string[],
  alongside?: (transaction: Queryable) => Promise<void>,
): Promise<void> {
  return changeSchema(db, async (transaction) => {
    await transaction.query(BOOKKEEPING);
    const [shared, tenant] = [await planFor(transaction, 'shared'), await planFor(transaction, 'tenant')];
    if (shared.isUnused) await createSchema(transaction, 'tributary', shared.settled);

    const existing = await generations(transaction);
    if (shared.due.length + tenant.due.length > 0) await pauseWriters(transaction, namesOf(existing));
    await applyPending(transaction, 'tenant', tenant.due, schemasOf(existing));
    if (tenant.due.length > 0) for (const { name, schema } of existing) await pointViewsAt(transaction, name, schema);
    // The shared tables go last, since unsubscribes wait for them and the tenants' tables may take minutes.
    await applyPending(transaction, 'shared', shared.due, ['tributary']);

    const added = await transaction.query<{ name: string; generation: number }>(
      `insert into tributary.tenants (name)
       select unnest($1::text[]) except select name from tributary.tenants returning name, generation`,
      [tenants],
    );
    for (const { name, generation } of added) {
      await createSchema(transaction, generationSchema(generation), tenant.settled);
      await pointViewsAt(transaction, name, generationSchema(generation));
    }
    await alongside?.(transaction);
  });
}

/**
 * Makes this release's pending migrations final, in a transaction of `changeSchema`. Their fills run again, for what the
 * earlier release has written since.
 */
export async function settleMigrations(transaction: Queryable): Promise<void> {
  const [shared, tenant] = [await planFor(transaction, 'shared'), await planFor(transaction, 'tenant')];
  const all = await generations(transaction);
  if (tenant.pending.some(({ fill }) => fill)) await pauseWriters(transaction, namesOf(all));
  await settle(transaction, 'tenant', tenant.pending, schemasOf(all));
  await settle(transaction, 'shared', shared.pending, ['tributary']);
}

async function settle(transaction: Queryable, folder: Folder, pending: Migration[], schemas: string[]): Promise<void> {
  for (const { number, fill } of pending) {
    if (fill) for (const schema of schemas) await runIn(transaction, schema, fill);
    // Leave the generation's schema, or the trigger on `migrations` would take it for a new generation.
    await transaction.query('set local search_path = tributary');
    await transaction.query('delete from pending_migrations where (folder, number) = ($1, $2)', [folder, number]);
    await transaction.query('insert into migrations select unnest($1::text[]), $2::int', [schemas, number]);
  }
}

interface Plan {
  /** No schema has been made from the folder, so no earlier release is using one. */
  isUnused: boolean;
  settled: Migration[];
  pending: Migration[];
  due: Migration[];
}

async function planFor(transaction: Queryable, folder: Folder): Promise<Plan> {
  const all = readMigrations(folder);
  const [{ settled = 0, pending = 0 } = {}] = await transaction.query<{ settled: number; pending: number }>(
    `select coalesce(max(number), 0) as settled, (select count(*) from tributary.pending_migrations where folder = $1) as pending
     from tributary.migrations where (schema_name = 'tributary') = ($1 = 'shared')`,
    [folder],
  );
  if (settled > all.length) throw new TributaryError('newer_database', NEWER_DATABASE);
  if (settled === 0) return { isUnused: true, settled: all, pending: [], due: [] };
  const applied = settled + pending;
  return {
    isUnused: false,
    settled: all.slice(0, settled),
    pending: all.slice(settled, applied),
    due: all.slice(applied),
  };
}

/**
 * Applies the settled migrations. A trigger on `migrations` adds the pending ones, as it must when an earlier release
 * makes a generation.
 */
async function createSchema(transaction: Queryable, schema: string, settled: Migration[]): Promise<void> {
  await transaction.query(`create schema if not exists ${schema}`);
  for (const { number, sql } of settled) {
    await runIn(transaction, schema, sql);
    await transaction.query('insert into tributary.migrations values ($1, $2)', [schema, number]);
  }
}

async function applyPending(
  transaction: Queryable,
  folder: Folder,
  due: Migration[],
  schemas: string[],
): Promise<void> {
  for (const { number, file, sql } of due) {
    for (const schema of schemas) await runIn(transaction, schema, sql);
    await transaction.query('insert into tributary.pending_migrations values ($1, $2, $3)', [folder, number, sql]);
    log.info('Migration applied', { folder, file });
  }
}

async function runIn(transaction: Queryable, schema: string, sql: string): Promise<void> {
  await transaction.query(`set local search_path = ${schema};\n${sql}`);
}

async function generations(transaction: Queryable): Promise<Generation[]> {
  const rows = await transaction.query<{ name: string; generation: number }>(
    'select name, generation from tributary.tenants order by generation',
  );
  return rows.map(({ name, generation }) => ({ name, schema: generationSchema(generation) }));
}

const namesOf = (all: Generation[]): string[] => all.map(({ name }) => name);
const schemasOf = (all: Generation[]): string[] => all.map(({ schema }) => schema);
