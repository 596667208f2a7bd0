import { expect, test } from 'vitest';
import {
  coupon,
  discount,
  item,
  mrrHistories,
  noon,
  price,
  seconds,
  sent,
  subscription,
} from '../../../analytics/reports/billing.ts';
import { newTenant, SOURCES } from '../../../support/tenant.ts';
import { useServices } from '../../../support/use-services.ts';
import { deliver, runTap } from '../../taps/running.ts';
import { startStripe } from './api.ts';

const services = useServices();
const KEY = 'rk_live_hush';
const HALF = coupon('HALF', { percent_off: 50 });
const TIERS = [
  { up_to: 5, unit_amount: 1000, flat_amount: 500 },
  { up_to: null, unit_amount: null, unit_amount_decimal: '800.5', flat_amount: null },
];
const tiered = (tiers_mode, fields) => price(null, { id: `price_${tiers_mode}`, tiers_mode, tiers: TIERS, ...fields });

async function connected() {
  const api = await startStripe(KEY);
  const settings = { type: 'stripe', api: { secret: 'env:KEY', url: api.url } };
  return { api, run: (date, options) => runTap(settings, noon(date), { secret: async () => KEY, ...options }) };
}

test('the built-in tap reads discounts, coupons, tiers and other currencies, and dates each change', async () => {
  const { api, run } = await connected();
  const onTea = coupon('TEA', { percent_off: 50, applies_to: { products: ['prod_tea'] } });
  const inEuros = coupon('TEN', { amount_off: 1000, currency_options: { eur: { amount_off: 900 } } });
  const abroad = price(10_000, { id: 'price_abroad', currency_options: { usd: {}, eur: { unit_amount: 5900 } } });
  const pot = item('pot', price(3000, { product: 'prod_pot' }));
  api.lists.coupons.push(HALF, onTea, inEuros);
  api.lists.prices.push(tiered('graduated'), tiered('volume', { active: false }), abroad, price(10_000));
  api.lists.customers.push({
    ...{ object: 'customer', id: 'cus_customer', created: seconds('01-01') },
    discount: discount('customer', 'customer', HALF, { subscription: null, start: seconds('01-01') }),
  });
  api.lists.subscriptions.push(
    subscription('later', { discounts: [discount('later', 'later', HALF, { start: seconds('03-01') })] }),
    subscription('deleted_coupon', {
      discounts: [discount('gone', 'deleted_coupon', coupon('GONE', { percent_off: 10 }))],
    }),
    subscription('item', { items: [item('a', price(10_000), { discounts: [discount('item', 'item', HALF)] }), pot] }),
    subscription('product', { items: [item('a', price(10_000)), pot], discounts: [discount('tea', 'product', onTea)] }),
    subscription('customer'),
    subscription('graduated', { items: [item('a', tiered('graduated'), { quantity: 7 })] }),
    subscription('volume', { items: [item('a', tiered('volume'), { quantity: 6 })] }),
    subscription('euros', {
      currency: 'eur',
      items: [item('a', abroad)],
      discounts: [discount('ten', 'euros', inEuros)],
    }),
  );
  const tenant = await newTenant(services, { rates: [{ currency: 'EUR', from: '2026-01-01', rate: '2' }] });
  const first = await run('06-01');
  await deliver(tenant, 'billing', first.lines);
  await tenant.load();
  expect(await mrrHistories(tenant)).toEqual({
    later: '01-05 100, 03-01 50',
    deleted_coupon: '01-05 90',
    item: '01-05 80',
    product: '01-05 80',
    customer: '01-05 50',
    graduated: '01-05 71.01',
    volume: '01-05 48.03',
    euros: '01-05 100',
  });

  // An event has no tiers, so a new price is listed.
  const added = tiered('volume', { id: 'price_new', created: seconds('06-02') });
  api.lists.prices.push(added);
  const events = [
    sent('created', added, '06-02'),
    sent('updated', subscription('volume', { items: [item('a', added, { quantity: 2 })] }), '06-03'),
    sent('deleted', discount('later', 'later', 'HALF', { start: seconds('03-01') }), '06-04'),
  ];
  api.lists.events.push(...events.map(({ body }) => JSON.parse(body)));
  await deliver(tenant, 'billing', (await run('06-05', first)).lines);
  await tenant.load();
  expect(await mrrHistories(tenant)).toMatchObject({
    later: '01-05 100, 03-01 50, 06-04 100',
    volume: '01-05 48.03, 06-03 25',
  });
});

test('an older API version, a key that may not read coupons, and the state of release 0.1.0 stop nothing', async () => {
  const { api, run } = await connected();
  Object.assign(api, { version: '2024-06-20', forbidden: ['coupons', 'prices'] });
  const held = discount('a', 'a', undefined, { source: undefined, coupon: HALF });
  api.lists.subscriptions.push(subscription('a', { discounts: [held] }));
  api.lists.coupons.push(HALF);
  const state = { v: 1, streams: { subscriptions: { listed_at: seconds('05-30'), events_until: seconds('05-31') } } };
  const first = await run('06-01', { state });
  expect(first.records).toMatchObject([{ discounts: [{ coupon: HALF }] }]);

  api.forbidden = [];
  expect((await run('06-02', first)).records).toEqual([HALF]);
});

test("the usual tap's subscriptions are valued by its items, plans and embedded coupons", async () => {
  const plan = (amount, fields) => ({
    ...{ object: 'plan', livemode: true, id: `plan_${amount}`, amount, currency: 'usd', usage_type: 'licensed' },
    ...{ interval: 'month', interval_count: 1, ...fields },
  });
  const byVolume = plan(null, { tiers_mode: 'volume' });
  const listed = (id, fields) => ({
    ...subscription(id),
    ...{ created: noon('01-05'), updated: noon('01-05'), start_date: noon('01-05'), discounts: undefined },
    ...{ discount: null, items: [`si_${id}`], plan: plan(10_000), quantity: 1, ...fields },
  });
  const ownItem = (id, itsPlan, quantity) => ({ ...item(id), subscription: 'sub_several', plan: itsPlan, quantity });
  const spring = coupon('SPRING', { percent_off: 20, duration: 'repeating', created: noon('01-01') });
  const several = { plan: null, items: ['si_seat', 'si_usage', 'si_tiered'] };
  const lines = (date, streams) =>
    Object.entries(streams)
      .flatMap(([stream, records]) => [
        { type: 'SCHEMA', stream, schema: { type: 'object' }, key_properties: ['id'] },
        ...records.map((record) => ({ type: 'RECORD', stream, record, time_extracted: noon(date) })),
      ])
      .map((message) => `${JSON.stringify(message)}\n`);

  const tenant = await newTenant(services, { sources: { ...SOURCES, taps: { type: 'singer' } } });
  const first = lines('06-01', {
    subscriptions: [
      listed('coupon', { discount: { id: 'di_1', coupon: spring, start: noon('05-01'), end: noon('08-01') } }),
      listed('trial', { trial_end: noon('01-19') }),
      listed('tiers', { plan: { ...byVolume, id: 'plan_own', tiers: TIERS }, quantity: 3 }),
      listed('several', several),
    ],
    subscription_items: [
      ownItem('seat', plan(10_000), 1),
      ownItem('usage', plan(7, { usage_type: 'metered' })),
      ownItem('tiered', byVolume, 1),
    ],
    plans: [{ ...byVolume, tiers: TIERS }],
  });
  const update = { updated: noon('06-10'), updated_by_event_type: 'customer.subscription.updated' };
  const second = lines('06-15', {
    subscriptions: [listed('several', { ...several, ...update })],
    subscription_items: [ownItem('seat', plan(10_000), 2)],
  });
  for (const run of [first, second]) await deliver(tenant, 'taps', run);
  await tenant.load();
  expect(await mrrHistories(tenant)).toEqual({
    coupon: '01-05 100, 05-01 80, 08-01 100',
    trial: '01-19 100',
    tiers: '01-05 35',
    several: '01-05 115, 06-10 215',
  });
  const { tables } = await tenant.get('/sources/taps/tables');
  expect(tables).toMatchObject([
    { name: 'plans', rows: 1 },
    { name: 'subscription_items', rows: 3 },
  ]);
});
