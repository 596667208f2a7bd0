import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, expect, test } from 'vitest';
import { writeCsv } from '../../../lib/analytics/exports/csv.ts';
import { downloadSnapshot } from '../../../lib/analytics/exports/download.ts';
import { takeSnapshot } from '../../../lib/analytics/exports/take.ts';
import { STABLE_VIEWS } from '../../../lib/analytics/sql/views.ts';
import { csvRow } from '../../../lib/core/values/csv.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { awkwardTenant, exportFrom, NOTE } from '../../support/exports.ts';
import { scratchFile, scratchFolder } from '../../support/scratch.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
let tenant;
beforeAll(async () => {
  tenant = await awkwardTenant(services);
});

const rowsIn = (to, name = 'part-00001.csv') => parse(readFileSync(join(to, name)), { bom: true, columns: true });
const fromParquet = (to, select) => withWorkspace((duck) => duck.rows(`${select} from '${to}/*.parquet' order by 1`));

test('CSV keeps every value, comes with checksums and a marker, and leaves no snapshot behind', async () => {
  const { to } = await exportFrom(tenant, 'db__members', { to: scratchFolder() });
  expect(rowsIn(to).sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([
    { id: '2', note: "'=1+1", ok: 'false' },
    { id: '3', note: '', owed: '' },
    { id: '9007199254740993', note: NOTE, owed: '-12345678901234567.0123456789', at: '2026-03-01T12:00:00.123+00:00' },
  ]);
  const bytes = readFileSync(join(to, 'part-00001.csv'));
  const sha256 = hash('sha256', bytes);
  expect(bytes.toString('hex', 0, 3)).toBe('efbbbf');
  expect(readdirSync(to).sort()).toEqual(['_SHA256SUMS', '_SUCCESS', 'part-00001.csv']);
  expect(readFileSync(join(to, '_SHA256SUMS'), 'utf8')).toBe(`${sha256}  part-00001.csv\n`);
  expect(JSON.parse(readFileSync(join(to, '_SUCCESS')))).toMatchObject({ v: 1, rows: 3, files: [{ sha256 }] });
  expect(await Array.fromAsync(tenant.platform.spool.list('exports/'))).toEqual([]);
});

test('text never becomes a formula, and a negative number stays a number', () => {
  expect(csvRow(['=A1', ' =A1', '＝A1', '@x', '+1', '-1+1', '-1.50', '-1e-07'])).toBe(
    "'=A1,' =A1,'＝A1,'@x,'+1,'-1+1,-1.50,-1e-07",
  );
});

test('Parquet has exact decimals, and tells null from empty', async () => {
  const { to } = await exportFrom(tenant, 'db__members', { format: 'parquet', to: scratchFolder() });
  expect(await fromParquet(to, 'select id, note, owed::text as owed, typeof(owed) as type, ok, "at"')).toEqual(
    [
      { id: 2n, note: '=1+1', owed: '0.1000000000', ok: false, at: null },
      { id: 3n, note: '', owed: null, ok: null, at: null },
      {
        id: 9007199254740993n,
        note: NOTE,
        owed: '-12345678901234567.0123456789',
        ok: true,
        at: new Date('2026-03-01T12:00:00.123Z'),
      },
    ].map((row) => ({ ...row, type: 'DECIMAL(38,10)' })),
  );
});

test('a segment is its members, with how to reach them', async () => {
  const { to } = await exportFrom(tenant, undefined, { segment: 'big', to: scratchFolder() });
  expect(rowsIn(to).map(({ email, total_spent }) => [email, Number(total_spent)])).toEqual([
    ['ann@example.com', 600.1],
  ]);
});

test("an amount has its currency's places, and keeps any further digit", async () => {
  const shop = await newTenant(services, { rates: [{ currency: 'JPY', from: '2026-01-01', rate: '0.01' }] });
  const bought = (id, price, currency) =>
    order(id, `${id}@example.com`, price, { currency, line_items: [{ id, price, quantity: 1 }] });
  await shop.load(
    bought(1, '39.1', 'USD'),
    bought(2, '1500', 'JPY'),
    bought(3, '2.5', 'KWD'),
    bought(4, '0.125', 'USD'),
  );
  const exported = async (view) => rowsIn((await exportFrom(shop, view, { to: scratchFolder() })).to);
  const column = async (view, name) => (await exported(view)).map((row) => row[name]).sort();
  expect(await column('orders', 'total')).toEqual(['0.125', '1500', '2.500', '39.10']);
  expect(await column('order_lines', 'price')).toEqual(['0.125', '1500', '2.500', '39.10']);
  expect(await column('orders', 'tenant_spent')).toEqual(['', '0.13', '15.00', '39.10']);
  expect(await column('profiles', 'total_spent')).toEqual(['0.00', '0.13', '15.00', '39.10']);
  for (const view of Object.keys(STABLE_VIEWS))
    expect(JSON.stringify(await exported(view)), view).not.toMatch(/"\d+\.\d\d00"/);
});

test('an empty view still gives its columns', async () => {
  const csv = await exportFrom(tenant, 'profile_consents', { to: scratchFolder() });
  expect(readFileSync(join(csv.to, 'part-00001.csv'), 'utf8')).toMatch(/^\uFEFFprofile_id,.*\r\n$/);
  const { to } = await exportFrom(tenant, 'disputes', { format: 'parquet', to: scratchFolder() });
  expect(await fromParquet(to, 'select count(amount) as n')).toEqual([{ n: 0n }]);
});

test('a long snapshot is of one moment, is split with no row lost, and is checked on arrival', async () => {
  const { db, spool } = tenant.platform;
  const products = `tenant_${tenant.name}.products`;
  await db.query(`insert into ${products} (subject, source, id, title, is_deleted)
    select n, 'shop', n, repeat('山', 20), false from generate_series(1, 6000) as n`);
  const { id } = (await tenant.call('POST', '/exports', { body: { table: 'products' } })).body;
  const put = (key, body) => db.query(`delete from ${products}`).then(() => spool.put(key, body));
  await takeSnapshot({ ...tenant.platform, spool: { put } }, { tenant: tenant.name, export_id: id });

  const { url, snapshot } = await tenant.get(`/exports/${id}`);
  const [path, to] = [scratchFile('snapshot', ''), scratchFolder()];
  const parts = (await writeCsv(await downloadSnapshot(url, snapshot, path), to, 2500)).map((name) => rowsIn(to, name));
  expect(parts.map((rows) => rows.length)).toEqual([2500, 2500, 1000]);
  expect(new Set(parts.flat().map((row) => row.id)).size).toBe(6000);
  expect(new Set(parts.flat().map((row) => row.title)).size).toBe(1);
  await expect(downloadSnapshot(url, { ...snapshot, sha256: '0' }, path)).rejects.toThrow('checksum is wrong');
});

test.each([
  ['order', {}, 'Did you mean "orders"?'],
  ['facts', {}, 'No such table'],
  [undefined, { segment: 'bog' }, 'Did you mean "big"?'],
  ['orders', { segment: 'big' }, 'either a table or a segment'],
  ['orders', { to: 'test' }, 'is not empty'],
  ['orders', { format: 'mysql', to: 'mysql://user:password@127.0.0.1/shop' }, 'The URL goes in TRIBUTARY_MYSQL_URL'],
  ['orders', { format: 'mysql', to: 'orders' }, 'Set TRIBUTARY_MYSQL_URL'],
])('%s with %j is refused', async (table, options, message) => {
  const to = scratchFolder();
  await expect(exportFrom(tenant, table, { to, ...options })).rejects.toThrow(message);
  expect(readdirSync(to)).toEqual([]);
});
