import { describe, expect, test } from 'vitest';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, refund, stripe } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];

describe('traits', () => {
  test('go by source priority and then recency, fill gaps from anywhere, and say where they came from', async () => {
    const tenant = await newTenant(services);
    await tenant.load(
      customer(1, { email: ANN, first_name: 'Ann' }),
      event({ email: ANN, traits: { first_name: 'Annie', plan: 'pro' }, timestamp: day(2) }),
      order(1, ANN, '1.00', { billing_address: { first_name: 'A', last_name: 'Lee' }, updated_at: day(3) }),
    );
    expect((await tenant.profile(ANN)).traits).toMatchObject({ first_name: 'Annie', last_name: 'Lee' });

    await tenant.configure({ profiles: { source_priority: ['shop', 'app'] } });
    await tenant.merge();
    expect(await tenant.profile(ANN)).toMatchObject({
      traits: { first_name: 'Ann', last_name: 'Lee', plan: 'pro' },
      trait_sources: {
        first_name: { source: 'shop', subject: 'customer:shop:1', updated_at: '2026-03-01T12:00:00.000Z' },
        last_name: { source: 'shop', subject: 'order:shop:1' },
        plan: { source: 'app' },
      },
    });
  });

  test("an event can clear what its source's earlier events set, and nothing else", async () => {
    const tenant = await newTenant(services);
    await tenant.load(
      customer(1, { email: ANN, first_name: 'Ann' }),
      event({ email: ANN, traits: { plan: 'pro' } }),
      event({ email: ANN, traits: { plan: null, first_name: null }, timestamp: day(2) }),
    );
    expect((await tenant.profile(ANN)).traits).toEqual({ email: ANN, first_name: 'Ann' });
  });
});

test('figures, worked by hand', async () => {
  const tenant = await newTenant(services, {
    profiles: { tiers: { mid_market: '100.01', enterprise: 1000 } },
    segments: {
      paying: {
        where: {
          all: [
            { field: 'tier', eq: 'mid_market' },
            { field: 'subscription_status', eq: 'active' },
          ],
        },
      },
    },
  });
  const subscription = (id, status, at) =>
    stripe('customer.subscription.updated', {
      object: 'subscription',
      id,
      customer: 'cus_1',
      status,
      start_date: Date.parse(at) / 1000,
    });
  await tenant.load(
    order(1, ANN, '70.00'),
    order(2, ANN, '40.01', { created_at: day(3) }),
    refund(1, 1, '10.00'),
    order(3, ANN, '900.00', { created_at: day(4), cancelled_at: day(4) }),
    order(4, ANN, '900.00', { created_at: day(2), currency: 'CHF' }),
    event({ email: ANN, timestamp: day(8) }),
    stripe('customer.updated', { object: 'customer', id: 'cus_1', email: ANN }),
    subscription('sub_1', 'active', day(1)),
    subscription('sub_2', 'canceled', day(2)),
    customer(2, { email: BOB }),
  );
  expect(await tenant.profile(ANN)).toMatchObject({
    order_count: 3,
    total_spent: '100.01',
    // 50.005, over the two orders that have a rate.
    average_order_value: '50.01',
    first_order_at: '2026-03-01T12:00:00.000Z',
    last_order_at: '2026-03-03T12:00:00.000Z',
    last_seen_at: '2026-03-08T12:00:00.000Z',
    subscription_status: 'active',
    tier: 'mid_market',
    segments: ['paying'],
  });
  expect(await tenant.profile(BOB)).toMatchObject({
    average_order_value: null,
    last_seen_at: null,
    subscription_status: null,
    tier: 'smb',
  });
});

test('computed traits, whose windows move with no new record', async () => {
  const viewed = { of: 'events', event: 'viewed' };
  const computed_traits = {
    views_7d: { aggregate: 'count', ...viewed, days: 7 },
    minutes: { aggregate: 'sum', ...viewed, field: 'properties.watched for' },
    first_title: { aggregate: 'first', ...viewed, field: 'properties.title' },
    last_view_7d: { aggregate: 'last', ...viewed, field: 'occurred_at', days: 7 },
    usual_title: { aggregate: 'most_frequent', ...viewed, field: 'properties.title' },
    spent_7d: { aggregate: 'sum', of: 'orders', field: 'total_spent', days: 7 },
    items: { aggregate: 'sum', of: 'order_lines', field: 'quantity' },
  };
  const tenant = await newTenant(services, {
    timezone: 'America/New_York',
    profiles: { computed_traits },
    segments: { keen: { where: { field: 'traits.views_7d', gte: 2 } } },
  });
  const view = (date, title, minutes) =>
    event({ type: 'viewed', email: ANN, timestamp: day(date), title, 'watched for': minutes });
  tenant.platform.now = () => new Date(day(10));
  await tenant.load(
    ...[view(1, 'A "Tea"\\\n', 0.1), view(3, 'Oolong', 0.2), view(4, 'Oolong', 'long'), view(4, undefined, 10)],
    event({ email: ANN, traits: { views_7d: 99 } }),
    order(1, ANN, '19.90', { created_at: day(3), line_items: [{ id: 1, price: '1.00', quantity: 10 }] }),
    order(2, ANN, '5.00', { created_at: day(3), cancelled_at: day(3) }),
    customer(2, { email: BOB }),
  );
  const lasting = { email: ANN, minutes: 10.3, first_title: 'A "Tea"\\\n', usual_title: 'Oolong', items: 10 };
  const ann = await tenant.profile(ANN);
  expect(ann.traits).toEqual({ ...lasting, views_7d: 3, last_view_7d: day(4), spent_7d: '19.90' });
  expect(ann).toMatchObject({ segments: ['keen'], trait_sources: { items: { source: 'computed' } } });
  expect((await tenant.profile(BOB)).traits).toEqual({
    email: BOB,
    views_7d: 0,
    minutes: 0,
    spent_7d: '0.00',
    items: 0,
  });

  async function at(time) {
    tenant.platform.now = () => new Date(time);
    await sweep(tenant.platform, { tenant: tenant.name });
    await tenant.merge();
    return tenant.profile(ANN);
  }
  expect((await at('2026-03-11T03:59:00Z')).traits.views_7d).toBe(3);
  expect((await at('2026-03-11T04:01:00Z')).traits).toMatchObject({ views_7d: 2, spent_7d: '0.00' });
  const later = await at(day(20));
  expect([later.traits, later.segments]).toEqual([{ ...lasting, views_7d: 0, spent_7d: '0.00' }, []]);
});

test('the timeline pages through events and orders, newest first', async () => {
  const tenant = await newTenant(services);
  const events = [1, 2, 2, 4].map((date, nth) => event({ type: `e${date}`, nth, email: ANN, timestamp: day(date) }));
  await tenant.load(...events, order(1, ANN, '9.50', { name: '#1', created_at: day(3) }), order(2, BOB, '1.00'));
  const { id } = await tenant.profile(ANN);
  const moments = [];
  for (let cursor = ''; cursor !== undefined; ) {
    const page = await tenant.get(`/profiles/${id}/timeline?limit=3${cursor && `&cursor=${cursor}`}`);
    moments.push(...page.timeline);
    cursor = page.next_cursor;
  }
  expect(moments.map(({ name }) => name)).toEqual(['e4', '#1', 'e2', 'e2', 'e1']);
  expect(moments[1]).toMatchObject({
    type: 'order',
    source: 'shop',
    properties: { id: '1', total: '9.50', currency: 'USD' },
  });
});

test('search finds the start of any word of a name, or of an identifier', async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    customer(1, { email: ANN, first_name: 'Zoë', last_name: "O'Neil-Núñez", phone: '+14155550132' }),
    event({ user_id: 'Usr_42', email: BOB, traits: { name: `ΝΙΚΟΣ 김민준 \\ ${'x'.repeat(3000)}` } }),
    event({ email: 'cy@example.com', traits: { name: { odd: 1 }, first_name: 7 } }),
  );
  const found = async (q) =>
    (await tenant.get(`/profiles?${new URLSearchParams({ q })}`)).profiles.map(({ traits }) => traits.email);
  for (const q of ['zoe', 'NUÑ zo', "o'neil", 'Ann@ex', '(415) 555-0132', '+1415'])
    expect(await found(q), q).toEqual([ANN]);
  for (const q of ['Usr_4', 'νικος', '김민']) expect(await found(q), q).toEqual([BOB]);
  for (const q of ['oe', 'zoe bob', '%', "' | !y:*", '\0']) expect(await found(q), q).toEqual([]);
});
