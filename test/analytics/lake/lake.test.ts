import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { databaseName } from '../../../lib/analytics/lake/layout.ts';
import { publishLake } from '../../../lib/analytics/lake/publish.ts';
import { requestDueLakes } from '../../../lib/analytics/lake/schedule.ts';
import { catalogAccess } from '../../../lib/app/deploy/roles.ts';
import { download, readObject } from '../../../lib/platform/aws/bucket.ts';
import { openCatalog } from '../../../lib/platform/aws/catalog.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { NO_DEADLINE, newTenant, projectWith } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, refund, shopify } from '../../support/webhooks.ts';
import { queryCatalog } from './athena.ts';
import { startGlue } from './glue.ts';

// The tests tell one story, in order, since each load is slow.
const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const TITLE = 'Tea, "green"\n\\N é';
const HOUR_MS = 3_600_000;
let [glue, tenant, lake, clock, requests] = [undefined, undefined, undefined, Date.now(), []];

const request = () => ({ tenant: 'acme', correlation_id: 'test', since: new Date(++clock).toISOString() });
const publish = () => publishLake(lake, request(), NO_DEADLINE);
const registered = (name) => structuredClone(glue.databases.get('tributary_test_acme').get(name));
const ask = async (table, query) => (await queryCatalog(lake.processed, [table], [query]))[0];
const totals = (table = registered('orders')) => ask(table, 'select id, month, total from orders order by id');
const lastRun = async () => (await tenant.get('/runs?job=lake&limit=1')).runs[0];
const stored = (name) => Array.fromAsync(lake.processed.list(`lake/acme/${name}/`));
const change = (sets, id) => lake.db.query(`update ${viewsOf('acme')}.orders set ${sets} where id = '${id}'`);

afterAll(() => glue.stop());
beforeAll(async () => {
  glue = await startGlue();
  tenant = await newTenant(services, {}, 'acme');
  const bus = { publish: async (events) => requests.push(...events.map(({ detail }) => detail)) };
  const catalog = openCatalog(glue.client);
  lake = { ...tenant.platform, stage: 'test', bucketName: 'processed', catalog, bus, now: () => new Date(clock) };
  await tenant.load(
    order(1, ANN, '0.10', { line_items: [{ id: 1, product_id: 7, title: 'Old name', quantity: 3, price: '0.03' }] }),
    order(2, ANN, '20.20', { created_at: '2026-01-31T23:30:00-05:00' }),
    order(3, BOB, '90071992547409.93', { created_at: '2025-12-31T23:59:59Z' }),
    refund(9, 2, '5.00'),
    customer(5, { email: ANN, first_name: 'Ann' }),
    customer(5, { email: ANN, first_name: 'Anne', updated_at: day(3) }),
    shopify('products/update', { id: 7, title: TITLE, vendor: '', updated_at: day(1) }),
    event({ email: ANN }),
    shopify('orders/create', '{"email": "private@example.com'),
  );
});

test('the example queries give exact answers from the published files', async () => {
  await publish();
  const names = readdirSync('examples/athena');
  const queries = names.map((name) => readFileSync(`examples/athena/${name}`, 'utf8'));
  const tables = [...glue.databases.get('tributary_test_acme').values()];
  const [quarantine, ...answers] = await queryCatalog(lake.processed, tables, ['from quarantine', ...queries]);
  expect(Object.fromEntries(names.map((name, place) => [name, answers[place]]))).toEqual({
    'active-customers.sql': ['2026 | 03 | signed_in | 1'],
    'best-sellers.sql': [`${TITLE} | 3`],
    'customers-as-of.sql': [expect.stringMatching(/^shop \| .*5.* \| 1 \| .*"Ann"/)],
    'customers-by-tier.sql': ['enterprise | 1 | 90071992547409.9300', 'smb | 1 | 15.3000'],
    'monthly-sales.sql': ['2025 | 12 | 1 | 90071992547409.9300', '2026 | 02 | 1 | 15.2000', '2026 | 03 | 1 | 0.1000'],
    'quarantine-by-source.sql': ['app | 1 | 0', 'shop | 8 | 1'],
  });
  expect(quarantine).toEqual([expect.not.stringContaining('private')]);
  expect(await lastRun()).toMatchObject({ status: 'succeeded', counts: { tables: 8 } });
  expect((await tenant.get('/lake')).tables).toContainEqual(expect.objectContaining({ name: 'orders', rows: 3 }));
});

test('current.json lists Snappy files with the types that the catalog declares', async () => {
  const pointer = JSON.parse(await readObject(lake.processed, 'lake/acme/customers/current.json'));
  expect(pointer).toMatchObject({ v: 1, version: 1, rows: 2 });
  expect(pointer.files[0]).toMatch(/\/v1\/data\/year=\d{4}\/month=\d\d\/tier=\w+\/\w+\.parquet$/);
  await withWorkspace(async (duck) => {
    const file = duck.file('one.parquet');
    await download(lake.processed, pointer.files[0].replace('s3://processed/', ''), file);
    const columns = await duck.rows(`describe from '${file}'`);
    const names = { VARCHAR: 'string', INTEGER: 'int' };
    expect(
      columns.map(({ column_name: Name, column_type: type }) => ({ Name, Type: names[type] ?? type.toLowerCase() })),
    ).toEqual(registered('customers').StorageDescriptor.Columns);
    expect(await duck.rows(`select distinct compression from parquet_metadata('${file}')`)).toEqual([
      { compression: 'SNAPPY' },
    ]);
  });
});

test('only the partition that changed is written, and its table is switched in one call', async () => {
  glue.writes.length = 0;
  await change('total = 1', 1);
  await publish();
  expect([(await lastRun()).counts, glue.writes]).toEqual([
    { tables: 8, files_written: 1, rows_written: 1 },
    ['update orders'],
  ]);
});

test('a failed switch leaves the old table whole and holds up no other; old files go after the grace period', async () => {
  const [old, before] = [registered('orders'), await totals()];
  await change('total = 2', 1);
  glue.refuse = 'orders';
  clock += 48 * HOUR_MS;
  await expect(publish()).rejects.toThrow('orders: AccessDeniedException');
  expect([await totals(), await lastRun()]).toMatchObject([before, { status: 'failed', counts: { tables: 7 } }]);

  glue.refuse = undefined;
  clock += 48 * HOUR_MS;
  await publish();
  expect([(await lastRun()).counts.files_written, await totals(old)]).toEqual([0, before]);

  // A file that was to be removed is needed again.
  await change('total = 1', 1);
  clock += 25 * HOUR_MS;
  await publish();
  clock += 25 * HOUR_MS;
  await publish();
  expect(await totals()).toEqual(before);
  // Three files, their manifests and the pointer.
  expect(await stored('orders')).toHaveLength(7);
});

test('over many steps, a row that moves to a partition already written is published once', async () => {
  const before = await totals();
  for (const id of [1, 2, 3]) await change('total = 7', id);
  requests = [request()];
  const seen = new Set();
  for (let step = 0; requests.length > 0; step++) {
    await publishLake(lake, requests.pop(), 0, 300);
    if (step === 2) await change("placed_at = '2025-12-01'", 1);
    if (step < 7) seen.add(String(await totals()));
  }
  expect([...seen]).toEqual([String(before), '1 | 12 | 7.0000,2 | 02 | 7.0000,3 | 12 | 7.0000']);
});

test('a large partition is split, and its small files are compacted again', async () => {
  await lake.db.query(`
    insert into ${viewsOf('acme')}.events
    select n, 'app', n, null, 'track', 'seen', '2026-03-05', '{}', null, n from generate_series(1, 999) as n`);
  for (const [maxBytes, files] of [
    [30_000, 4],
    [undefined, 1],
  ]) {
    await publishLake(lake, request(), NO_DEADLINE, maxBytes);
    expect((await tenant.get('/lake')).tables.find(({ name }) => name === 'events')).toMatchObject({ files });
    expect(await ask(registered('events'), 'select count(*), count(distinct id) from events')).toEqual(['1000 | 1000']);
  }
});

test('the schedule is off by default, and otherwise asks when a table is due', async () => {
  await requestDueLakes({ ...lake, db: undefined });
  const project = projectWith('acme', { lake: { every_hours: 6 } });
  const asked = [];
  for (const hours of [5, 0.9]) {
    clock += hours * HOUR_MS;
    await requestDueLakes({ ...lake, project });
    asked.push(requests.splice(0).length);
  }
  expect(asked).toEqual([0, 1]);
});

test('an admin may ask for it, but not while the database is being restored', async () => {
  expect((await tenant.call('POST', '/lake', { token: 'viewer-token' })).status).toBe(403);
  const { body } = await tenant.call('POST', '/lake');
  expect(services.events.at(-1)).toMatchObject({ 'detail-type': 'lake.requested', detail: body });

  await lake.db.query('update tributary.tenants set is_restoring = true');
  expect((await tenant.call('POST', '/lake')).status).toBe(409);
  await publish();
  expect(await lastRun()).toMatchObject({ status: 'failed', outputs: [], error: expect.stringContaining('restored') });
});

test('a tenant with no rows has empty tables, in a database of its own', async () => {
  const { platform } = await newTenant(services, {}, 'a-b');
  await publishLake({ ...lake, project: platform.project }, { ...request(), tenant: 'a-b' }, NO_DEADLINE);
  const name = databaseName('test', 'a-b');
  expect([await totals(glue.databases.get(name).get('orders')), name === databaseName('test', 'a_b')]).toEqual([
    [],
    false,
  ]);
  expect(JSON.stringify(catalogAccess(platform.project, 'test'))).toContain(`:table/${name}/*`);
});
