import { expect, test } from 'vitest';
import { toAmount } from '../../../lib/sources/stripe/amount.ts';
import { useSharedTenant } from '../../support/shared-tenant.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, order, stripe } from '../../support/webhooks.ts';

const services = useServices();
const testShared = useSharedTenant(services);
const ANN = 'ann@example.com';
const seconds = (at) => Date.parse(at) / 1000;
const refund = (id, amount, status, at) => ({
  object: 'refund',
  id,
  charge: 'ch_1',
  amount,
  currency: 'usd',
  status,
  created: seconds(at),
});

test.each([
  ['USD', '1500.00'],
  ['JPY', '150000'],
  ['MGA', '150000'],
  ['ISK', '1500.00'],
  ['UGX', '1500.00'],
  ['HUF', '1500.00'],
  ['KWD', '150.000'],
])('150000 of %s is %s', (currency, amount) => expect(toAmount(150_000, currency)).toBe(amount));

test('a purchase counts once, and a guest is found through the checkout session', async () => {
  const tenant = await newTenant(services);
  const money = { currency: 'usd', payment_intent: 'pi_1' };
  await tenant.load(stripe('charge.succeeded', charge('ch_1', null, 2500, money)));
  expect(await tenant.get('/status')).toMatchObject({ orders: 1, profiles: 0 });
  await tenant.load(
    stripe('checkout.session.completed', {
      object: 'checkout.session',
      id: 'cs_1',
      amount_total: 2500,
      customer_details: { email: ANN },
      ...money,
    }),
    stripe('payment_intent.succeeded', {
      object: 'payment_intent',
      id: 'pi_1',
      amount: 2500,
      amount_received: 2500,
      currency: 'usd',
    }),
    stripe('invoice.paid', {
      object: 'invoice',
      id: 'in_1',
      total: 2500,
      amount_paid: 2500,
      customer_email: ANN,
      currency: 'usd',
    }),
    stripe('charge.updated', charge('ch_1', null, 2500, money), day(1, 5)),
  );
  expect(await tenant.profile(ANN)).toMatchObject({
    order_count: 1,
    total_spent: '25.00',
    identifiers: [{ type: 'email', value: ANN }],
  });
  expect(await tenant.orders(ANN)).toMatchObject([{ id: 'ch_1', source: 'billing', total: '25.00' }]);
});

testShared('only captured money is an order, also when both events share a second', async (tenant, email) => {
  const held = { captured: false, amount_captured: 0 };
  await tenant.load(
    stripe('charge.captured', charge('ch_11', email, 5000, { amount_captured: 3000 })),
    stripe('charge.succeeded', charge('ch_11', email, 5000, held)),
    stripe('charge.succeeded', charge('ch_12', email, 700, held)),
    stripe('charge.failed', charge('ch_13', email, 900, { ...held, status: 'failed' })),
    stripe('charge.pending', charge('ch_14', email, 900, { status: 'pending' })),
  );
  expect(await tenant.profile(email)).toMatchObject({ order_count: 1, total_spent: '30.00' });
});

testShared('what an old API version released from a partial capture is no refund', async (tenant, email) => {
  const partial = charge('ch_21', email, 5000, { amount_captured: 3000, amount_refunded: 2500 });
  await tenant.load(stripe('charge.refunded', partial, day(1), { api_version: '2024-06-20' }));
  expect(await tenant.orders(email)).toMatchObject([{ total: '30.00', refunded: '5.00' }]);
});

testShared('a refund counts once from either account of it, and stops counting if it fails', async (tenant, email) => {
  const spent = async () => (await tenant.profile(email)).total_spent;
  await tenant.load(
    stripe('charge.succeeded', charge('ch_1', email, 10_000)),
    stripe('refund.created', refund('re_1', 3000, 'succeeded', day(2)), day(2)),
  );
  expect(await spent()).toBe('70.00');
  await tenant.load(stripe('charge.refunded', charge('ch_1', email, 10_000, { amount_refunded: 3000 }), day(2)));
  expect(await spent()).toBe('70.00');
  await tenant.load(stripe('charge.refunded', charge('ch_1', email, 10_000, { amount_refunded: 4000 }), day(3)));
  expect(await spent()).toBe('60.00');
  await tenant.load(stripe('refund.failed', refund('re_1', 3000, 'failed', day(2)), day(4)));
  expect(await spent()).toBe('90.00');
  await tenant.load(stripe('charge.updated', charge('ch_1', email, 10_000, { amount_refunded: 1000 }), day(4)));
  expect(await spent()).toBe('90.00');
});

test('a retry is a duplicate, and another body under the same event id is kept', async () => {
  const tenant = await newTenant(services);
  const sent = (id, pending_webhooks) =>
    stripe('charge.succeeded', charge(id, ANN, 100), day(1), { id: 'evt_1', pending_webhooks });
  await tenant.load(sent('ch_1', 2), sent('ch_1', 1), sent('ch_2', 1));
  expect(await tenant.get('/status')).toMatchObject({ orders: 2, records: { loaded: 2, duplicate: 1 } });
});

test('test mode and unknown objects are ignored, and a thin event is set aside', async () => {
  const tenant = await newTenant(services);
  const thin = {
    id: 'evt_2',
    object: 'v2.core.event',
    type: 'v1.charge.captured',
    created: day(1),
    related_object: { id: 'ch_1' },
  };
  await tenant.load(
    stripe('charge.succeeded', charge('ch_1', ANN, 100), day(1), { livemode: false }),
    stripe('payout.paid', { object: 'payout', id: 'po_1' }),
    { source: 'billing', body: JSON.stringify(thin) },
  );
  const { orders, profiles, sources } = await tenant.get('/status');
  expect([orders, profiles, sources.billing.reasons]).toEqual([
    0,
    0,
    { ignored: { test_mode: 1, unknown_topic: 1 }, quarantined: { thin_event: 1 } },
  ]);
});

testShared('a subscription moves only forward within a second, in either API layout', async (tenant, email) => {
  const price = { unit_amount: 700, currency: 'usd', recurring: { interval: 'month', interval_count: 1 } };
  const items = { data: [{ quantity: 3, price, current_period_end: seconds(day(31)) }] };
  const subscription = (status) => ({ object: 'subscription', id: 'sub_1', customer: 'cus_1', status, items });
  await tenant.load(
    stripe('customer.subscription.updated', subscription('active')),
    stripe('customer.subscription.created', subscription('incomplete')),
    stripe('customer.created', { object: 'customer', id: 'cus_1', email }),
    stripe('invoice.paid', {
      object: 'invoice',
      id: 'in_1',
      currency: 'usd',
      status: 'paid',
      parent: { subscription_details: { subscription: 'sub_1' } },
    }),
  );
  const { id } = await tenant.profile(email);
  expect((await tenant.rows('subscriptions')).filter((row) => row.id === 'sub_1')).toMatchObject([
    { profile_id: id, status: 'active', amount: '21.0000', period_ends_at: '2026-03-31T12:00:00.000Z' },
  ]);
  expect(await tenant.rows('invoices')).toMatchObject([{ subscription_id: 'sub_1' }]);
});

testShared("a subscription's amount is what Stripe bills, or else unknown", async (tenant) => {
  const item = (quantity, more) => ({
    quantity,
    price: { unit_amount: 1000, currency: 'usd', recurring: { interval: 'month', interval_count: 1 }, ...more },
  });
  const cases = {
    two_items: [[item(1), item(2)], '30.0000'],
    packs_up: [[item(12, { transform_quantity: { divide_by: 5, round: 'up' } })], '30.0000'],
    packs_down: [[item(12, { transform_quantity: { divide_by: 5, round: 'down' } })], '20.0000'],
    other_currency: [[item(1, { currency: 'inr' })], null],
    two_intervals: [[item(1), item(1, { recurring: { interval: 'year', interval_count: 1 } })], null],
  };
  const subscription = { object: 'subscription', customer: 'cus_2', status: 'active', currency: 'usd' };
  await tenant.load(
    ...Object.entries(cases).map(([id, [data]]) =>
      stripe('customer.subscription.created', { ...subscription, id, items: { data } }),
    ),
  );
  const rows = await tenant.rows('subscriptions');
  for (const [id, [, amount]] of Object.entries(cases))
    expect(rows).toContainEqual(expect.objectContaining({ id, amount }));
});

test('a source can be taken out of revenue afterwards, and still gives identity', async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    order(1, ANN, '25.00'),
    stripe('charge.succeeded', charge('ch_1', ANN, 2500, { customer: 'cus_1' })),
  );
  expect((await tenant.profile(ANN)).total_spent).toBe('50.00');
  await tenant.configure({ sources: { ...SOURCES, billing: { ...SOURCES.billing, revenue: false } } });
  await tenant.merge();
  expect(await tenant.profile({ stripe_customer_id: 'cus_1' })).toMatchObject({ order_count: 1, total_spent: '25.00' });
});

test("a charge for a shop's order is that order, and its payer is the buyer", async () => {
  const link_orders = { source: 'shop', metadata_key: 'shop_order' };
  const tenant = await newTenant(services, { sources: { ...SOURCES, billing: { ...SOURCES.billing, link_orders } } });
  const paying = charge('ch_1', null, 2500, { customer: 'cus_1', metadata: { shop_order: 'gid://shopify/Order/1' } });
  await tenant.load(
    stripe('charge.succeeded', paying),
    stripe('charge.succeeded', charge('ch_2', null, 400, { customer: 'cus_1' })),
  );
  await tenant.load(order(1, ANN, '25.00'));
  expect(await tenant.profile(ANN)).toMatchObject({ order_count: 2, total_spent: '29.00' });
});

testShared(
  'a checkout gives a ticked box as a yes from when it began, and a shipping phone as a trait',
  async (tenant) => {
    const session = (id, email, promotions) =>
      stripe(
        'checkout.session.completed',
        {
          ...{ object: 'checkout.session', id, created: seconds(day(1)), consent: { promotions } },
          customer_details: { email, name: 'Ann Lee' },
          collected_information: { shipping_details: { name: 'Ann Lee', phone: '415 555 0132' } },
        },
        day(2),
      );
    await tenant.load(
      session('cs_1', ANN, 'opt_in'),
      session('cs_2', 'bob@example.com', 'opt_out'),
      stripe('customer.created', {
        object: 'customer',
        id: 'cus_3',
        email: 'cy@example.com',
        shipping: { phone: '415 555 0133' },
      }),
    );
    expect(await tenant.profile(ANN)).toMatchObject({ email_consent: 'subscribed', traits: { phone: '+14155550132' } });
    expect(await tenant.rows('consents')).toMatchObject([{ address: ANN, updated_at: new Date(day(1)).toISOString() }]);
    expect((await tenant.profile('cy@example.com')).traits.phone).toBe('+14155550133');
  },
);
