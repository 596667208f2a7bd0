import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { migrate } from '../../lib/platform/db/migrate.ts';
import { useServices } from '../support/use-services.ts';
import { unpack } from './data-set.ts';
import { breaksBetween, readSchema } from './schema.ts';

const services = useServices();
const DATA_SETS = readdirSync(import.meta.dirname).filter((name) => !name.endsWith('.ts'));

async function connect({ url }) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

async function databaseOf(release) {
  const db = await services.newDatabase();
  await (await connect(db)).query(unpack(join(import.meta.dirname, release), 'database.sql'));
  return db;
}

describe.each(DATA_SETS)('the database of %s', (release) => {
  test("is migrated in no way that would break that release's code", async () => {
    const db = await databaseOf(release);
    const before = await readSchema(db);
    await migrate(db, []);
    expect(breaksBetween(before, await readSchema(db))).toEqual([]);
  });
});

test('the check finds each kind of break', async () => {
  const db = await services.newDatabase();
  await db.query(`create table kept (a int, b int, c int default 1, d int, e int generated always as (1) stored, f int unique);
    create table gone ()`);
  const before = await readSchema(db);
  await db.query(`drop table gone; create table added (a int primary key);
    alter table kept drop a, alter b type text, alter c drop default, alter d set not null, alter e drop expression,
      drop constraint kept_f_key, add g int not null, add h int not null default 0, add check (d > 0), add unique (b)`);
  expect(breaksBetween(before, await readSchema(db)).map((text) => text.replace('public.', ''))).toEqual([
    'gone is dropped',
    'kept.a is dropped',
    'kept.b has another type',
    'kept.c is no longer filled in',
    'kept.d is now required',
    'kept.e is no longer filled in',
    'kept.g is now required',
    'kept has lost the key (f)',
    'kept has the new key (b)',
    'kept has the new constraint CHECK ((d > 0))',
  ]);
});

test('a migration waits for a long query without holding up other readers', { tags: 'long' }, async () => {
  const db = await databaseOf(DATA_SETS[0]);
  const [analyst, reader] = [await connect(db), await connect(db)];
  await analyst.query('begin; select from tenant_demo.orders');
  const migrating = migrate(db, []);
  const waiting = "select from pg_stat_activity where datname = current_database() and wait_event = 'relation'";
  await vi.waitFor(async () => expect((await reader.query(waiting)).rowCount).toBe(1), { timeout: 60_000 });
  expect((await reader.query('select from tenant_demo.orders')).rowCount).toBeGreaterThan(0);
  await analyst.query('commit');
  await migrating;
  expect((await reader.query('select is_misdated from tenant_demo.orders')).rowCount).toBeGreaterThan(0);
});
