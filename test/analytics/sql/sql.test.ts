import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import pg from 'pg';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { STABLE_VIEWS } from '../../../lib/analytics/sql/views.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';
import { locks } from '../../../lib/platform/db/locks.ts';
import { awkwardTenant } from '../../support/exports.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
let tenant;
beforeAll(async () => {
  tenant = await awkwardTenant(services);
  await newTenant(services, {}, 'other');
});

const ask = async (sql, options, of = tenant) => (await of.call('POST', '/sql', { body: { sql, ...options } })).body;

async function logIn(of = tenant) {
  const { body } = await of.call('POST', '/sql/login');
  const client = new pg.Client(body).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return { client, login: body };
}

const onDatabase = (db) => ({ ...services, platform: { ...services.platform, db } });

test('the views have the columns and types that docs/analytics/sql.md promises', async () => {
  const rows = readFileSync('docs/analytics/sql.md', 'utf8').matchAll(/^\| `(\w+)` +\|[^|]+\| (\w+: [^|]+?) +\|$/gm);
  const promised = Object.fromEntries([...rows].map(([, view, columns]) => [view, columns]));
  const actual = {};
  for (const [view, names] of Object.entries(STABLE_VIEWS)) {
    const { columns } = await ask(`select ${names} from ${view} limit 0`);
    const byType = Map.groupBy(columns, ({ type }) => type.replace('timestamp with time zone', 'timestamptz'));
    actual[view] = [...byType]
      .map(([type, group]) => `${type}: ${group.map(({ name }) => name).join(', ')}`)
      .join('; ');
  }
  expect(actual).toEqual(promised);
});

test('numbers are exact, and a cut result says so', async () => {
  expect(await ask('select id, owed, ok, null as id from db__members order by 1 desc;', { limit: 1 })).toEqual({
    columns: [
      { name: 'id', type: 'bigint' },
      { name: 'owed', type: 'numeric' },
      { name: 'ok', type: 'boolean' },
      { name: 'id', type: 'text' },
    ],
    rows: [['9007199254740993', '-12345678901234567.0123456789', true, null]],
    is_truncated: true,
  });
});

test.each([
  ['select * from tenant_other.orders', 'permission denied for schema tenant_other'],
  ['select * from tributary.analysts', 'permission denied for schema tributary'],
  ['select * from generation_1.orders', 'permission denied for schema generation_1'],
  ['select * from facts', 'permission denied for view facts'],
  ["select set_config('role', 'tributary', false)", 'permission denied to set role'],
  ["select set_config('transaction_read_only', 'off', false)", 'must be set before any query'],
  ['delete from orders', 'Send one select statement'],
  ['with gone as (delete from orders returning id) table gone', 'Send one select statement'],
  ['select 1; commit', 'Send one select statement'],
  ['select lo_create(0)', 'read-only transaction'],
  ['select totl from orders', 'at character 8. Perhaps you meant'],
  ["select repeat('x', 6000000)", 'over 5 MB'],
  ['select repeat(chr(1), 1000000)', 'over 5 MB'],
])('%s is refused', async (sql, message) => {
  expect((await ask(sql)).error.message).toContain(message);
});

test('a query cannot lift its time limit, and neither it nor its lock outlasts the answer', async () => {
  const sql = "select set_config('statement_timeout', '0', false), pg_advisory_lock(7), pg_sleep(60)";
  expect((await ask(sql, { timeout_seconds: 0.2 })).error.code).toBe('query_timed_out');
  expect(await tenant.platform.db.query('select pg_try_advisory_xact_lock(7) as ok')).toEqual([{ ok: true }]);
});

test('the login reads its own views, through a rebuild, until the password is set again', async () => {
  const { client, login } = await logIn();
  await tenant.rebuild();
  const counts = 'select (select count(*) from orders) as orders, count(*) as members from db__members_history';
  expect((await client.query(counts)).rows).toEqual([{ orders: '2', members: '3' }]);
  await client.query('set default_transaction_read_only = off');
  await expect(client.query('delete from orders')).rejects.toThrow('permission denied');
  await expect(client.query('table tenant_other.orders')).rejects.toThrow('permission denied');

  await logIn();
  await expect(new pg.Client(login).connect()).rejects.toThrow('password authentication failed');
  await expect(client.query('select')).rejects.toThrow(/terminating connection|Connection terminated|not queryable/);
});

test('a database user who may not create roles still deploys, and gets roles of its own once it may', async () => {
  const [{ url: adminUrl }, user] = [await services.newDatabase(), `owner_${randomUUID().slice(0, 8)}`];
  const url = Object.assign(new URL(adminUrl), { username: user, password: 'secret' });
  const admin = services.platform.db;
  await admin.query(
    `create role ${user} login password 'secret'; alter database ${url.pathname.slice(1)} owner to ${user}`,
  );
  const db = openDatabase(async () => ({ connectionString: url.href }));
  onTestFinished(() => db.close());
  const stage = await newTenant(onDatabase(db), {}, tenant.name);
  expect((await ask('select 1', {}, stage)).error.message).toContain('createrole');

  await admin.query(`alter role ${user} createrole`);
  await stage.configure({});
  expect((await ask('select count(*) from orders', {}, stage)).rows).toEqual([['0']]);
  const { client, login } = await logIn(stage);
  expect(login.user).not.toBe((await logIn()).login.user);

  // A reader that takes one of the product's locks is turned out.
  await client.query('select pg_advisory_lock(hashtextextended($1, 0))', [locks.writer(stage.name)]);
  expect(await db.locked(locks.writer(stage.name), async () => 'taken', { waitSeconds: 5 })).toBe('taken');
});

test("a copy of the database makes its own roles, and shuts out the original's", async () => {
  const other = await newTenant(services, {}, 'other');
  const { client, login } = await logIn(other);
  await other.platform.db.query("update tributary.analysts set database = 'original' where tenant = 'other'");
  await other.configure({});
  expect((await logIn(other)).login.user).not.toBe(login.user);
  await expect(client.query('table tenant_other.orders')).rejects.toThrow('permission denied');
});
