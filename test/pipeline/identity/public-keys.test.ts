import { expect, test } from 'vitest';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const SETTINGS = { sources: { ...SOURCES, site: SITE }, profiles: { source_priority: ['site'] } };

const fromBrowser = (tenant, ...calls) =>
  sendBatch(
    tenant,
    calls.map((call) => ({ type: 'identify', ...call })),
    { key: 'browser-key' },
  );

test('a public key joins no two known customers, directly or through a device, even if it came first', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await fromBrowser(
    tenant,
    { userId: 'u1', traits: { email: BOB } },
    { userId: 'u1', anonymousId: 'laptop', timestamp: day(1) },
    { anonymousId: 'laptop', traits: { email: BOB } },
  );
  await tenant.load();
  expect(await tenant.people()).toEqual([`${BOB} laptop u1`]);

  await tenant.load(event({ user_id: 'u1' }), customer(2, { email: BOB }));
  expect(await tenant.people()).toEqual([`2 ${BOB}`, 'laptop u1']);
  expect((await tenant.profile({ user_id: 'u1' })).traits).toEqual({});
  expect((await tenant.get('/refused-links')).links.map(({ refusal }) => refusal)).toEqual(['untrusted', 'untrusted']);
});

test('it fills gaps, but can neither overwrite nor clear a trusted trait, nor make an email too common', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const flood = Array.from({ length: 60 }, (_, nth) => ({ userId: `x${nth}`, traits: { email: ANN } }));
  await sendBatch(tenant, [{ type: 'identify', userId: 'u1', traits: { email: ANN, plan: 'pro' }, timestamp: day(1) }]);
  await fromBrowser(tenant, { userId: 'u1', traits: { firstName: 'Mallory', plan: null, theme: 'dark' } }, ...flood);
  await tenant.load(customer(1, { email: ANN, first_name: 'Ann' }));
  expect(await tenant.profile(ANN)).toMatchObject({
    identifiers: [{ value: ANN }, { value: '1' }, { value: 'u1' }],
    traits: { first_name: 'Ann', plan: 'pro', theme: 'dark' },
    trait_sources: { plan: { is_public: false }, theme: { is_public: true } },
  });
});

test('a shared device keeps its anonymous history with the first to log in, and joins nobody', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await fromBrowser(
    tenant,
    { anonymousId: 'tablet', traits: { email: BOB }, timestamp: day(3) },
    { anonymousId: 'tablet', traits: { email: ANN }, timestamp: day(2) },
    { anonymousId: 'tablet', type: 'page', name: 'Teas', timestamp: day(1) },
  );
  await tenant.load();
  expect(await tenant.people()).toEqual([`${ANN} tablet`, BOB]);
  const { timeline } = await tenant.get(`/profiles/${(await tenant.profile(ANN)).id}/timeline`);
  expect(timeline.map(({ type }) => type)).toEqual(['identify', 'page']);
});

const buyers = (count, userId, from = 0) =>
  Array.from({ length: count }, (_, nth) => ({
    userId,
    traits: { email: `buyer${from + nth}@example.com`, firstName: `Buyer ${from + nth}` },
    timestamp: day(2, from + nth),
  }));

test('a till that identifies each buyer under its own user id does not join them, and each keeps their call', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await fromBrowser(tenant, ...buyers(50, 'till'));
  await tenant.load();
  await fromBrowser(tenant, ...buyers(10, 'till', 50));
  await tenant.load();
  expect(await tenant.people()).toHaveLength(60);
  expect(await tenant.profile('buyer7@example.com')).toMatchObject({
    identifiers: [{ value: 'buyer7@example.com' }],
    traits: { first_name: 'Buyer 7', email: 'buyer7@example.com' },
  });
  expect((await tenant.get('/refused-links')).links[0]).toMatchObject({ to: 'user_id:till', refusal: 'too_common' });
});

test("a flood of emails under a customer's user id, however early, cuts them off from neither it nor their events", async () => {
  const tenant = await newTenant(services, SETTINGS);
  await sendBatch(tenant, [{ type: 'identify', userId: 'u1', traits: { email: ANN }, timestamp: day(5) }]);
  await fromBrowser(
    tenant,
    { userId: 'u2', traits: { email: BOB }, timestamp: day(5) },
    ...['u1', 'u2'].map((userId) => ({ type: 'page', name: 'Teas', userId, anonymousId: `laptop-${userId}` })),
    ...buyers(60, 'u1'),
    ...buyers(60, 'u2', 60),
  );
  await tenant.load(customer(2, { email: BOB }));
  expect(await tenant.people()).toEqual(expect.arrayContaining([`${ANN} laptop-u1 u1`, `2 ${BOB} laptop-u2 u2`]));
  const { timeline } = await tenant.get(`/profiles/${(await tenant.profile(BOB)).id}/timeline`);
  expect(timeline.map(({ type }) => type)).toEqual(['page', 'identify']);
});
