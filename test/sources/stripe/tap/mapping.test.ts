import { expect, test } from 'vitest';
import { recogniseStripe } from '../../../../lib/sources/stripe/extracted.ts';
import { newTenant, projectWith, SOURCES } from '../../../support/tenant.ts';
import { useServices } from '../../../support/use-services.ts';
import { charge, day, stripe } from '../../../support/webhooks.ts';
import { deliver, runTap } from '../../taps/running.ts';
import { startStripe } from './api.ts';

const services = useServices();
const epoch = (date) => Date.parse(day(date)) / 1000;
const iso = (date) => day(date).replace('Z', '.000000Z');
const live = (id, email, amount, fields) => charge(id, email, amount, { livemode: true, ...fields });
const refund = (id, charge, amount) => ({ object: 'refund', id, charge, amount, currency: 'usd', created: epoch(2) });
const named = (name, date) => ({ billing_details: { email: 'cy@example.com', name }, created: epoch(date) });

test('what both the tap and a webhook saw counts once, and the newer version wins', async () => {
  const api = await startStripe('rk_live_1');
  const billing = { ...SOURCES.billing, api: { secret: 'env:KEY', url: api.url } };
  const tenant = await newTenant(services, { sources: { billing } });
  const run = async (at) => (await runTap(billing, at, { secret: async () => api.key })).lines;

  const refunded = stripe('refund.created', refund('re_1', 'ch_1', 300), day(2));
  const customer = (id, name) => ({ object: 'customer', id, name, email: `${id}@example.com`, created: epoch(1) });
  api.lists.events.push(JSON.parse(refunded.body));
  api.lists.refunds.push(refund('re_1', 'ch_1', 300));
  api.lists.customers.push(customer('cus_1', 'Listed'), customer('cus_2', 'Listed'));
  api.lists.charges.push(
    live('ch_1', 'ann@example.com', 1000, { amount_refunded: 300 }),
    // Under this account's version, what was never captured is no part of amount_refunded.
    live('ch_2', 'bob@example.com', 1000, { amount_captured: 600, amount_refunded: 500 }),
    ...[live('ch_3', null, 1, named('Cy Old', 1)), live('ch_4', null, 1, named('Cy New', 2))],
  );
  await deliver(tenant, 'billing', await run(day(5)));
  await deliver(tenant, 'billing', await run(day(9)));

  Object.assign(api.lists, { events: [], customers: [], refunds: [refund('re_t', 'ch_t', 5)] });
  Object.assign(api, { key: 'rk_test_1' }).lists.charges = [charge('ch_t', 'ann@example.com', 9, { livemode: false })];
  await deliver(tenant, 'billing', await run(day(9)));

  await tenant.load(
    ...[refunded, stripe('charge.succeeded', live('ch_1', 'ann@example.com', 1000))],
    stripe('customer.updated', customer('cus_1', 'Earlier'), day(4)),
    stripe('customer.updated', customer('cus_2', 'Later'), day(6)),
  );
  expect((await tenant.get('/status')).records).toMatchObject({ received: 22, loaded: 11, duplicate: 9, ignored: 2 });
  expect(await tenant.orders('ann@example.com')).toMatchObject([{ id: 'ch_1', total: '10.00', refunded: '3.00' }]);
  expect(await tenant.orders('bob@example.com')).toMatchObject([{ total: '6.00', refunded: '5.00' }]);
  expect(await tenant.rows('refunds')).toHaveLength(1);
  const names = ['cus_1', 'cus_2', 'cy'].map(async (who) => (await tenant.profile(`${who}@example.com`)).traits.name);
  expect(await Promise.all(names)).toEqual(['Listed', 'Later', 'Cy New']);
});

function recognise(stream, record, sources = SOURCES, sameAs = undefined) {
  const { acme } = projectWith('acme', { sources }).tenants;
  return recogniseStripe(
    { stream, record, extracted_at: '2026-03-09T12:00:00.000Z' },
    { source: 'taps' },
    acme,
    sameAs,
  );
}

const usual = (fields) => live('ch_1', 'ann@example.com', 1000, { created: iso(1), updated: iso(1), ...fields });

test("the usual tap's times and lists are read, and an update is dated by its event", () => {
  const refunds = [{ ...refund('re_1', 'ch_1', 300), created: iso(2) }];
  expect(recognise('charges', usual({ refunds }))).toMatchObject({
    source: 'billing',
    facts: {
      payments: [
        { subject: 'payment:billing:ch_1', paid_at: '2026-03-01T12:00:00.000Z', as_of: '2026-03-09T12:00:00.000Z' },
      ],
      refunds: [{ id: 're_1', refunded_at: '2026-03-02T12:00:00.000Z', amount: '3.00' }],
    },
  });
  const asOf = (fields) => recognise('charges', usual(fields)).facts.payments[0].as_of;
  expect(asOf({ updated: iso(3) })).toBe('2026-03-03T12:00:00.000Z');
  expect(asOf({ updated_by_event_type: 'charge.succeeded' })).toBe('2026-03-01T12:00:00.000Z');

  const subscription = { object: 'subscription', id: 'sub_1', livemode: true, items: ['si_1'], ended_at: iso(4) };
  const plan = { amount: 900, currency: 'usd', interval: 'month' };
  expect(recognise('subscriptions', { ...subscription, plan, quantity: 2 }).facts.subscriptions).toMatchObject([
    { amount: '18.00', billing_interval: 'month', ended_at: '2026-03-04T12:00:00.000Z' },
  ]);
  const packs = { ...subscription, plan: { ...plan, transform_usage: { divide_by: 5, round: 'up' } }, quantity: 6 };
  expect(recognise('subscriptions', packs).facts.subscriptions[0].amount).toBe('18.00');
  expect(recognise('subscriptions', subscription).facts.subscriptions[0].amount).toBeUndefined();
});

test("the usual tap's records follow their home source, if there is one", () => {
  const two = { ...SOURCES, sandbox: { ...SOURCES.billing, include_test: true } };
  expect(recognise('charges', usual({ livemode: false }))).toEqual({ ignored: 'test_mode' });
  expect(recognise('charges', usual({ livemode: false }), two, 'sandbox').source).toBe('sandbox');
  expect(() => recognise('charges', usual(), two)).toThrow('Name one in same_as');
  expect(recognise('charges', usual(), { app: SOURCES.app }).facts.payments[0].subject).toBe('payment:taps:ch_1');
});

test.each([
  ['customers', { id: 7, email: 'ann@example.com' }],
  ['customers', { id: 'cus_1', object: 'customer' }],
  ['customers', { id: 'cust_1', object: 'customer', livemode: true }],
  ['public-charges', usual()],
])("another tool's %s is left alone", (stream, record) => {
  expect(recognise(stream, record)).toBeUndefined();
});
