import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { kickOff } from '../../../lib/pipeline/clean/kickoff.ts';
import { MAX_ATTEMPTS } from '../../../lib/pipeline/ledger/files.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { migrate } from '../../../lib/platform/db/migrate.ts';
import { cleanKey } from '../../../lib/records/clean-format.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, order } from '../../support/webhooks.ts';

const services = useServices();
const ANN = 'ann@example.com';
const clean = (tenant, key) => runCleanJob(tenant.platform, { tenant: tenant.name, key });

test('the sweep finds a file whose event was lost, even one copied in without its count', async () => {
  const tenant = await newTenant(services);
  const [key] = await tenant.seal([order(1, ANN, '1.00'), order(2, ANN, '1.00')]);
  const { raw } = tenant.platform;
  await raw.put(key.replace(/batch_[\w-]+/, 'batch_copy'), await readObject(raw, key));

  const queued = [];
  await sweep(
    { ...tenant.platform, cleanQueue: { send: async (job) => queued.push(JSON.parse(job).key) } },
    { is_full: true },
  );
  expect((await tenant.get('/status')).records).toMatchObject({ received: 4, pending: 4 });
  for (const key of [...queued, ...queued]) await clean(tenant, key);
  await Promise.all([tenant.merge(), tenant.merge()]);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 4, loaded: 2, duplicate: 2, pending: 0 });
});

test('a damaged file is parked and reported, and loads once it is mended', async () => {
  const tenant = await newTenant(services);
  const [key] = await tenant.seal([order(1, ANN, '1.00')]);
  const { raw } = tenant.platform;
  const [whole, metadata] = [await readObject(raw, key), await raw.head(key)];
  await raw.put(key, gzipSync(''), metadata);

  await kickOff(tenant.platform, key);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++)
    await expect(clean(tenant, key)).rejects.toThrow('sealed with 1');
  expect(await tenant.get('/status')).toMatchObject({
    parked_files: 1,
    sources: { shop: { reasons: { pending: { parked: 1 } } } },
  });
  expect(services.events.filter((event) => event['detail-type'] === 'file.parked')).toMatchObject([
    { detail: { key } },
  ]);

  await raw.put(key, whole, metadata);
  await tenant.call('POST', '/retry');
  await clean(tenant, key);
  await tenant.merge();
  expect(await tenant.get('/status')).toMatchObject({ parked_files: 0, records: { loaded: 1, pending: 0 } });
});

test('a file that cannot be merged does not hold up the others', async () => {
  const tenant = await newTenant(services);
  const keys = await tenant.seal([customer(1, { email: ANN }), order(1, ANN, '1.00')]);
  await tenant.clean(keys);
  await tenant.platform.processed.put(cleanKey(keys[0]), 'not Parquet');
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) await expect(tenant.merge()).rejects.toThrow('Parquet');
  await tenant.merge();
  expect((await tenant.get('/files')).files.map(({ state }) => state)).toEqual(['parked', 'loaded']);
});

test('a file that has failed a merge gets its turn though new ones keep coming', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  await tenant.clean(await tenant.seal([order(1, ANN, '1.00')]));
  const { processed } = tenant.platform;
  tenant.platform.processed = { ...processed, stream: () => Promise.reject(new Error('once')) };
  await expect(tenant.merge()).rejects.toThrow('once');

  const read = [];
  async function arrive() {
    await tenant.clean(await tenant.seal([order(2 + read.length, ANN, '1.00')]));
  }
  tenant.platform.processed = {
    ...processed,
    async stream(key) {
      if (read.push(/batch_0*(\d+)/.exec(key)[1]) < 3) await arrive();
      return processed.stream(key);
    },
  };
  await arrive();
  await tenant.merge();
  expect(read).toEqual(['2', '1', '3', '4']);
});

test('a merge that dies after writing the journal keeps the ids that it gave out', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  await tenant.clean(await tenant.seal([order(1, ANN, '1.00')]));
  const { journal } = tenant.platform;
  tenant.platform.journal = {
    ...journal,
    create: (...args) => journal.create(...args).then(() => Promise.reject(new Error('killed'))),
  };
  await expect(tenant.merge()).rejects.toThrow('killed');
  expect((await tenant.get('/status')).profiles).toBe(0);

  tenant.platform.journal = journal;
  await tenant.merge();
  expect(await tenant.rows('profile_ids')).toMatchObject([{ id: (await tenant.profile(ANN)).id, entry: 1 }]);
  expect(await Array.fromAsync(journal.list(`${tenant.name}/identity/`))).toHaveLength(1);
});

test('a raw file of a later format is refused, not misread', async () => {
  const tenant = await newTenant(services);
  await expect(tenant.load({ ...order(1, ANN, '1.00'), v: 2 })).rejects.toThrow('Upgrade Tributary');
});

test('the ledger knows which files mention an identifier', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '1.00'), customer(2, { email: 'bob@example.com' }));
  const files = await tenant.platform.db.query(
    `select key from tenant_${tenant.name}.file_identifiers join tenant_${tenant.name}.files on id = file_id where hash = md5($1)::uuid`,
    [`email:${ANN}`],
  );
  expect(files).toEqual([{ key: expect.stringContaining('/orders_batch_') }]);
});

test('migrations may run twice at once, and refuse a database from a later release', async () => {
  const db = await services.newDatabase();
  await Promise.all([migrate(db, ['a-b']), migrate(db, ['a-b', 'a_b'])]);
  expect(await db.query('select name from tributary.tenants order by generation')).toEqual([
    { name: 'a-b' },
    { name: 'a_b' },
  ]);
  await db.query("insert into tributary.migrations values ('tributary', 999)");
  await expect(migrate(db, [])).rejects.toThrow('newer release');
});
