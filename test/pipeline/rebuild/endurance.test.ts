// @module-tag long

import { expect, onTestFinished, test } from 'vitest';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { kickOff } from '../../../lib/pipeline/clean/kickoff.ts';
import { MAX_ATTEMPTS } from '../../../lib/pipeline/ledger/files.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { findingsOf } from '../../support/findings.ts';
import { outage } from '../../support/outage.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, event, order, stripe } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const spent = async (tenant, email) => (await tenant.profile(email))?.total_spent;

async function emptyDatabaseFor(tenant, settings) {
  const platform = { ...tenant.platform, db: await services.newDatabase() };
  return newTenant({ ...services, platform }, settings, tenant.name);
}

test('a rebuild ends though a new order is loaded between every two of its steps', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '10.00'));
  let arrived = 0;
  const { status } = await tenant.rebuild({
    async between() {
      expect(++arrived).toBeLessThan(8);
      await tenant.load(order(100 + arrived, BOB, '1.00'));
    },
  });
  expect([status, await spent(tenant, BOB)]).toEqual(['succeeded', `${arrived}.00`]);
});

test('a rebuild waits out an outage of S3 or the database, and gives up only on a fault that stays', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '10.00'));
  const { processed, journal } = tenant.platform;
  const faults = { processed: MAX_ATTEMPTS + 3, database: 1 };
  tenant.platform.processed = {
    ...processed,
    stream: (key) => (faults.processed-- > 0 ? Promise.reject(outage()) : processed.stream(key)),
  };
  tenant.platform.journal = {
    ...journal,
    async *list(prefix, options) {
      if (prefix.endsWith('/identity/') && faults.database-- > 0) {
        await tenant.platform.db.query(
          "select pg_terminate_backend(pid, 1000) from pg_stat_activity where datname = current_database() and state = 'idle in transaction'",
        );
      }
      yield* journal.list(prefix, options);
    },
  };
  const errors = new Set();
  const rebuild = await tenant.rebuild({ between: ({ error }) => errors.add(error) });
  expect(rebuild).toMatchObject({ status: 'succeeded', error: null, changes: { kept_files: {} } });
  expect([errors.size, [...errors].join()]).toEqual([3, expect.stringContaining('reduce your request rate')]);

  tenant.platform.raw = { ...tenant.platform.raw, list: () => ({ [Symbol.asyncIterator]: null }) };
  expect(await tenant.rebuild({ between() {} })).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('TypeError'),
  });
});

test('an outage parks no file', async () => {
  const tenant = await newTenant(services);
  const [key] = await tenant.seal([order(1, ANN, '1.00')]);
  await kickOff(tenant.platform, key);
  const job = { tenant: tenant.name, key };
  const down = { ...tenant.platform, raw: { stream: () => Promise.reject(outage()) } };
  for (let attempt = 0; attempt <= MAX_ATTEMPTS; attempt++)
    await expect(runCleanJob(down, job)).rejects.toThrow('reduce');
  await runCleanJob(tenant.platform, job);
  await tenant.merge();
  expect(await spent(tenant, ANN)).toBe('1.00');
});

test('a transaction that throws is rolled back, and its session goes on', async () => {
  const { db } = services.platform;
  const rows = await db.withSession(async (session) => {
    await session.query('create temporary table noted (n int)');
    const failing = session.transaction(() =>
      session.query('insert into noted values (1)').then(() => Promise.reject(new Error('no'))),
    );
    await expect(failing).rejects.toThrow('no');
    await session.transaction(() => session.query('insert into noted values (2)'));
    return session.query('select n from noted');
  });
  expect(rows).toEqual([{ n: 2 }]);
});

test('a source that is removed keeps its records and its settings, through a rebuild and a restore', async () => {
  const billing = { ...SOURCES.billing, revenue: false };
  const tenant = await newTenant(services, { sources: { shop: { ...SOURCES.shop, include_test: true }, billing } });
  await tenant.load(order(1, ANN, '10.00', { test: true }), stripe('charge.succeeded', charge('ch_1', ANN, 500)));
  const { id } = await tenant.profile(ANN);
  await tenant.configure({ sources: { app: SOURCES.app } });
  expect(await findingsOf(tenant, 'set_aside')).toEqual([
    expect.stringMatching(/^shop: It is no longer in tributary.yml/),
    expect.stringMatching(/^billing: /),
  ]);

  expect(await tenant.rebuild()).toMatchObject({ status: 'succeeded', changes: { kept_files: {} } });
  for (const copy of [tenant, await tenant.restored()]) {
    await sweep(copy.platform, { tenant: copy.name, is_full: true });
    expect(await copy.profile(ANN)).toMatchObject({ id, total_spent: '10.00' });
    expect(await copy.get('/status')).toMatchObject({ is_restoring: false, records: { loaded: 2, pending: 0 } });
  }
});

test('a file of a source whose settings nobody knows, or on request a damaged one, stands as it was last cleaned', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '10.00'), stripe('charge.succeeded', charge('ch_1', ANN, 500)));
  const { raw, journal } = tenant.platform;
  await journal.remove(await Array.fromAsync(journal.list(`${tenant.name}/sources/`)));
  await tenant.configure({ sources: { shop: SOURCES.shop } });
  expect((await tenant.rebuild()).changes.kept_files).toEqual({ billing: 1 });

  const { key } = (await tenant.get('/files')).files.find(({ source }) => source === 'shop');
  await raw.put(key, (await readObject(raw, key)).subarray(0, 30));
  expect((await tenant.rebuild()).error).toContain('--keep-unreadable');
  expect((await tenant.rebuild({ keep_unreadable: true })).changes.kept_files).toEqual({ billing: 1, shop: 1 });
  expect(await findingsOf(tenant, 'set_aside')).toContainEqual(
    expect.stringMatching(/^shop: A rebuild could not read 1 /),
  );
  expect([(await tenant.rebuild({ keep_unreadable: true })).status, await spent(tenant, ANN)]).toEqual([
    'succeeded',
    '15.00',
  ]);
});

test('a restore waits for its history, and not for a parked file or for new traffic', async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const settings = {
    segments: { buyers: { where: { field: 'order_count', gte: 1 } } },
    destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['buyers'] } },
  };
  const lost = await newTenant(services, settings);
  await lost.load(order(1, ANN, '10.00'));
  await lost.activate();
  const [good, damaged] = await lost.seal([order(2, BOB, '1.00')]);
  await lost.platform.raw.put(damaged, 'not gzip', await lost.platform.raw.head(damaged));

  const tenant = await emptyDatabaseFor(lost, settings);
  async function isRestoring() {
    await sweep(tenant.platform, { tenant: tenant.name });
    return (await tenant.get('/status')).is_restoring;
  }
  const clean = (key) => runCleanJob(tenant.platform, { tenant: tenant.name, key }).catch(() => {});
  expect(await isRestoring()).toBe(true);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) await clean(damaged);
  expect(await isRestoring()).toBe(true);
  await clean(good);
  await tenant.merge();

  await tenant.seal([{ ...order(3, 'cy@example.com', '1.00'), received_at: new Date().toISOString() }]);
  expect([await isRestoring(), (await tenant.get('/status')).records.pending]).toEqual([false, 2]);
  await clean((await tenant.get('/files?state=received')).files[0].key);
  await tenant.merge();
  await tenant.activate();
  expect(receiver.changes()).toEqual([`entered ${ANN}`, 'entered cy@example.com']);
});

test.each([
  ['on arrival', false],
  ['in a rebuild', true],
])('a restore takes a damaged file as it was cleaned %s, so its no still counts', async (_, isRebuilt) => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const hook = { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['buyers'], consent: 'email' };
  const settings = { segments: { buyers: { where: { field: 'order_count', gte: 1 } } }, destinations: { hook } };
  const says = (email, isYes, date) => event({ email, timestamp: day(date), traits: { consent: { email: isYes } } });
  const lost = await newTenant(services, settings);
  await lost.load(order(1, ANN, '10.00'), order(2, BOB, '1.00'), says(ANN, true, 1), says(BOB, true, 1));
  await lost.load(says(ANN, false, 2));
  const { key: damaged } = (await lost.get('/files')).files.find(
    ({ source, records }) => source === 'app' && records === 1,
  );
  // The second leaves no file of the first cleaning.
  if (isRebuilt) for (const _ of [1, 2]) await lost.rebuild();
  const { raw } = lost.platform;
  const [whole, metadata] = [await readObject(raw, damaged), await raw.head(damaged)];
  await raw.put(damaged, 'not gzip', metadata);

  const tenant = await emptyDatabaseFor(lost, settings);
  for (let round = 0; round < MAX_ATTEMPTS + 3; round++) {
    await sweep(tenant.platform, { tenant: tenant.name });
    for (const { key } of (await tenant.get('/files?state=received')).files)
      await runCleanJob(tenant.platform, { tenant: tenant.name, key }).catch(() => {});
    await tenant.merge();
    await tenant.activate();
  }
  expect(receiver.changes()).toEqual([`entered ${BOB}`]);
  expect(await tenant.get('/status')).toMatchObject({ is_restoring: false, records: { loaded: 5, pending: 0 } });
  expect(await findingsOf(tenant, 'set_aside')).toEqual([expect.stringMatching(/^app: A restore could not read 1 /)]);

  await raw.put(damaged, whole, metadata);
  expect(await tenant.rebuild()).toMatchObject({ status: 'succeeded', changes: { kept_files: {} } });
  expect([(await tenant.profile(ANN)).email_consent, await findingsOf(tenant, 'set_aside')]).toEqual([
    'unsubscribed',
    [],
  ]);
});
