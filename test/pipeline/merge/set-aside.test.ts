import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { findCulprits, MAX_CULPRITS } from '../../../lib/pipeline/merge/find-culprits.ts';
import { generationOf, laneOf } from '../../../lib/platform/db/tenants.ts';
import { findingsOf } from '../../support/findings.ts';
import { testProperty } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event, order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const spent = async (tenant, email) => (await tenant.profile(email))?.total_spent;
const letters = async (tenant) => (await tenant.get('/dead-letters')).dead_letters;

async function alter(tenant, sql) {
  const { db } = tenant.platform;
  await db.query(sql.replaceAll('tables.', `${await generationOf(db, tenant.name)}.`));
}

const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const search = (count, isFailing) =>
  findCulprits(numbers(count), async (leftOut) => isFailing(numbers(count).filter((n) => !leftOut.includes(n))));

testProperty(
  'the search finds exactly the culprits',
  { quick: 100, long: 2000 },
  [fc.subarray(numbers(40))],
  async (bad) => {
    const found = await search(40, (kept) => kept.some((n) => bad.includes(n)));
    expect(found.map(({ suspect }) => suspect)).toEqual(bad);
  },
);

test('the search blames nobody for a fault that is not theirs', async () => {
  expect(await search(9, (kept) => kept.includes(2) && kept.includes(6))).toMatchObject([{ suspect: 6 }]);
  expect(await search(9, () => true)).toBeUndefined();
  expect(await search(MAX_CULPRITS + 1, (kept) => kept.length > 0)).toBeUndefined();
});

test('a new record that fails the merge is a dead letter, its file loads, and a replay takes it once it can', async () => {
  const tenant = await newTenant(services);
  await alter(tenant, "alter table tables.orders add constraint unlucky check (id <> '13')");
  await tenant.load(order(12, ANN, '1.00'), order(13, ANN, '2.00'), order(14, BOB, '4.00'));
  expect([await spent(tenant, ANN), await spent(tenant, BOB)]).toEqual(['1.00', '4.00']);
  expect(await letters(tenant)).toMatchObject([
    { error_type: 'merge_failed', line: 2, reason: expect.stringContaining('unlucky') },
  ]);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 3, loaded: 2, quarantined: 1, pending: 0 });
  expect(await findingsOf(tenant, 'set_aside')).toEqual([expect.stringMatching(/^shop: 1 of its records could not/)]);

  await alter(tenant, 'alter table tables.orders drop constraint unlucky');
  await tenant.call('POST', '/replays', { body: { all: true } });
  await runCleanJob(tenant.platform, { tenant: tenant.name, key: (await letters(tenant))[0].raw_key });
  await tenant.merge();
  expect([await spent(tenant, ANN), await letters(tenant)]).toEqual(['3.00', []]);
  expect((await tenant.get('/status')).records).toMatchObject({ loaded: 3, quarantined: 0 });
});

test("a stored record that cannot be read back gives way, and its person's next record is not blamed", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  await tenant.load(event({ email: ANN, traits: { notes: 'short' } }), order(1, ANN, '1.00'));
  await alter(tenant, "update tables.facts set items = repeat('x', 70000000) where kind = 'traits' and source = 'app'");
  await tenant.load(order(2, ANN, '2.00'), order(3, BOB, '4.00'));
  expect([await spent(tenant, ANN), await spent(tenant, BOB)]).toEqual(['3.00', '4.00']);
  expect(await letters(tenant)).toMatchObject([{ source: 'app', error_type: 'merge_failed' }]);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 4, loaded: 3, quarantined: 1 });
});

test('a rebuild sets aside a record that fails as its facts are stored, and one that fails in the models', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const refuseThirteen = "alter table tables.orders add check (id <> '13');";
  await alter(tenant, refuseThirteen);
  await tenant.load(order(12, ANN, '1.00'), order(13, ANN, '2.00'), order(14, ANN, '4.00'), order(15, BOB, '8.00'));
  let isAltered = false;
  const { status } = await tenant.rebuild({
    force: true,
    async between({ id }) {
      if (isAltered) return;
      isAltered = true;
      const lane = { ...tenant, name: laneOf(tenant.name, id) };
      await alter(lane, `${refuseThirteen} alter table tables.facts add check (subject <> 'order:shop:14')`);
    },
  });
  expect([status, await spent(tenant, ANN), await spent(tenant, BOB)]).toEqual(['succeeded', '1.00', '8.00']);
  expect(await letters(tenant)).toMatchObject([2, 3].map((line) => ({ line, error_type: 'merge_failed' })));
  expect((await tenant.get('/status')).records).toMatchObject({ received: 4, loaded: 2, quarantined: 2, pending: 0 });
});
