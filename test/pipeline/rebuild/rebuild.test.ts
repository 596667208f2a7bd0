import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { anyWebhook, HISTORY_SETTINGS, tablesOf } from '../../support/histories.ts';
import { SEED } from '../../support/properties.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const withShop = (shop) => ({ sources: { shop: { ...SOURCES.shop, ...shop } } });
const spent = async (tenant, email) => (await tenant.profile(email))?.total_spent;

test('a rebuild that changes nothing gives the same tables and ids, and sends nothing', { tags: 'long' }, async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const destinations = { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['big'] } };
  const tenant = await newTenant(services, { ...HISTORY_SETTINGS, destinations });
  const webhooks = await fc.sample(anyWebhook, { seed: SEED, numRuns: 200 });
  await tenant.load(...webhooks.slice(100), order(90, ANN, '400.00'), order(91, BOB, '1.00'));
  await tenant.decide(`/profiles/${(await tenant.profile(ANN)).id}/merge`, {
    profile_id: (await tenant.profile(BOB)).id,
  });
  await tenant.load(...webhooks.slice(0, 120));
  await tenant.activate();
  const snapshot = async () => [
    await tablesOf(tenant),
    await tenant.get('/profiles'),
    await tenant.get('/status'),
    await tenant.rows('segment_members'),
  ];
  const [before, sent] = [await snapshot(), receiver.accepted.length];

  const { status, changes } = await tenant.rebuild();
  await tenant.activate();
  expect([status, await snapshot(), receiver.accepted.length]).toEqual(['succeeded', before, sent]);
  expect([sent > 0, changes.records.after]).toEqual([true, changes.records.before]);
  for (const counts of Object.values(changes.tables))
    expect(counts).toMatchObject({ added: 0, removed: 0, changed: 0 });
});

test("it applies today's configuration in one step, loses nothing that comes meanwhile, and can be rolled back", async () => {
  const tenant = await newTenant(services, withShop({}));
  await tenant.load(order(1, ANN, '10.00'), order(2, ANN, '5.00', { test: true }), order(3, BOB, '1.00'));
  await tenant.configure(withShop({ include_test: true }));

  const seen = new Set();
  let arrived = 0;
  const { changes } = await tenant.rebuild({
    async between({ phase }) {
      expect(await spent(tenant, ANN)).toBe('10.00');
      if (seen.has(phase)) return;
      seen.add(phase);
      await tenant.load(order(100 + ++arrived, 'cy@example.com', '1.00'));
      if (phase !== 'publishing') return;
      const [bob, cy] = [await tenant.profile(BOB), await tenant.profile('cy@example.com')];
      await tenant.decide(`/profiles/${bob.id}/merge`, { profile_id: cy.id });
      await tenant.clean(await tenant.seal([order(200, BOB, '1.00')]));
    },
  });
  expect([[...seen], await spent(tenant, ANN), await spent(tenant, BOB)]).toEqual([
    ['cleaning', 'computing', 'publishing'],
    '15.00',
    '5.00',
  ]);
  expect(changes).toMatchObject({
    total_spent: { before: '14.00', after: '19.00' },
    tables: { orders: { added: 1 }, profiles: { changed: 1 } },
  });

  await tenant.load(order(201, BOB, '1.00'));
  expect(await tenant.rebuild({ path: '/rollbacks' })).toMatchObject({ status: 'succeeded' });
  await tenant.load(order(202, BOB, '1.00'));
  expect([await spent(tenant, ANN), await spent(tenant, BOB)]).toEqual(['10.00', '7.00']);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 9, loaded: 8, ignored: 1, pending: 0 });
});

test('one that would lose records is refused until it is forced, and only two generations are kept', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, withShop({}));
  await expect(tenant.rebuild({ path: '/rollbacks' })).rejects.toThrow('nothing to go back to');
  await tenant.load(order(1, ANN, '10.00'), order(2, ANN, '500.00'));
  await tenant.configure(
    withShop({ tables: { orders: { rules: [{ id: 'small', type: 'range', column: 'total', max: 100 }] } } }),
  );
  const refused = await tenant.rebuild();
  expect([refused.error, await spent(tenant, ANN)]).toEqual([
    expect.stringContaining('shop: 1 record (50%) would no longer'),
    '510.00',
  ]);
  expect([(await tenant.rebuild({ force: true })).id, await spent(tenant, ANN)]).toEqual([refused.id, '10.00']);
  expect((await tenant.get('/dead-letters')).dead_letters).toMatchObject([{ rule: 'small' }]);

  await tenant.rebuild();
  const { db, processed } = tenant.platform;
  expect(await db.query('select from tributary.tenants where starts_with(name, $1)', [tenant.name])).toHaveLength(2);
  expect(await Array.fromAsync(processed.list(`clean/v1/${tenant.name}/`))).toHaveLength(2);
});

test('a damaged file fails it and leaves the old tables; it resumes once that is mended, past a reader', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '10.00'));
  const { raw, db } = tenant.platform;
  const [{ key }] = (await tenant.get('/files')).files;
  const whole = await readObject(raw, key);
  await raw.put(key, whole.subarray(0, 30));
  const failed = await tenant.rebuild({ force: true });
  expect([failed.error, await spent(tenant, ANN)]).toEqual([
    expect.stringContaining(`${key} could not be processed`),
    '10.00',
  ]);

  await raw.put(key, whole);
  let reading;
  const resumed = await tenant.rebuild({
    between({ phase }) {
      if (phase === 'publishing') reading = db.query(`select count(pg_sleep(1.5)) from ${viewsOf(tenant.name)}.orders`);
    },
  });
  expect([resumed.id, resumed.status, await reading, await spent(tenant, ANN)]).toEqual([
    failed.id,
    'succeeded',
    [{ count: 1 }],
    '10.00',
  ]);
});

test('a cancelled one publishes nothing, and replays wait while one runs', async () => {
  const tenant = await newTenant(services, withShop({}));
  await tenant.load(order(1, ANN, '5.00', { test: true }));
  await tenant.configure(withShop({ include_test: true }));
  const { status } = await tenant.rebuild({
    async between({ id }) {
      expect((await tenant.call('POST', '/replays', { body: { all: true } })).status).toBe(409);
      await tenant.call('POST', `/rebuilds/${id}/cancel`);
    },
  });
  expect([status, await spent(tenant, ANN)]).toEqual(['cancelled', undefined]);
});
