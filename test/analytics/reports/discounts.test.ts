import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { erase, scan } from '../../operations/privacy/erasing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { coupon, discount, item, mrrHistories, price, seconds, sent, subscription } from './billing.ts';

const services = useServices();

const HALF = coupon('HALF', { percent_off: 50 });
const TEN_OFF = coupon('TEN', { amount_off: 1000 });
const COUPONS = [
  HALF,
  TEN_OFF,
  coupon('ONCE', { percent_off: 50, duration: 'once' }),
  coupon('SPRING', { percent_off: 20, duration: 'repeating', duration_in_months: 3 }),
  coupon('FREE', { percent_off: 100, duration: 'repeating', duration_in_months: 1 }),
  coupon('HUGE', { amount_off: 50_000 }),
  coupon('THIRD', { percent_off: 33.33 }),
  coupon('AGAIN', { percent_off: 10 }),
  coupon('AGAIN', { percent_off: 90, created: seconds('02-01') }),
];

/** A subscription that is made with these coupons, and the events of its discounts. */
function withCoupons(id, codes, { end = null, ...fields } = {}) {
  const discounts = codes.map((code, at) => discount(`${id}${9 - at}`, id, code, { end }));
  return [
    sent('created', subscription(id, { discounts: discounts.map((one) => one.id), ...fields })),
    ...discounts.map((one) => sent('created', one)),
  ];
}

const withItems = (id, ...items) => [sent('created', subscription(id, { items }))];
const ofCustomer = (id, code, fields) => discount(id, id, code, { subscription: null, ...fields });
const metered = item('usage', price(7, { usage_type: 'metered' }), { quantity: undefined });
const yearly = item('yearly', price(120_000, { interval: 'year' }));
const later = discount('later', 'later', 'HALF', { start: seconds('02-10') });
const cancelled = { status: 'canceled', ended_at: seconds('03-01') + 1 };

/** For each subscription, its events and the changes that Stripe's own books show. */
const CASES = {
  forever: [withCoupons('forever', ['HALF']), '01-05 50'],
  once: [withCoupons('once', ['ONCE']), '01-05 100'],
  repeating: [withCoupons('repeating', ['SPRING'], { end: seconds('04-05') }), '01-05 80, 04-05 100'],
  free_month: [withCoupons('free_month', ['FREE'], { end: seconds('02-05') }), '02-05 100'],
  amount_off: [withCoupons('amount_off', ['TEN']), '01-05 90'],
  amount_off_a_year: [withCoupons('amount_off_a_year', ['TEN'], { items: [yearly] }), '01-05 99.17'],
  more_than_it_costs: [withCoupons('more_than_it_costs', ['HUGE']), undefined],
  rounded: [withCoupons('rounded', ['THIRD'], { items: [item('a', price(999))] }), '01-05 6.66'],
  percent_first: [withCoupons('percent_first', ['HALF', 'TEN']), '01-05 40'],
  amount_first: [withCoupons('amount_first', ['TEN', 'HALF']), '01-05 45'],
  reused_code: [withCoupons('reused_code', ['AGAIN']), '01-05 90'],
  unknown_coupon: [withCoupons('unknown_coupon', ['NEVER_SENT']), '01-05 100 lacking'],
  old_version: [
    [
      sent(
        'created',
        subscription('old_version', {
          discounts: undefined,
          discount: discount('old', 'old_version', undefined, {
            source: undefined,
            coupon: coupon('OLD', { percent_off: 25 }),
          }),
        }),
      ),
      sent('updated', subscription('old_version', { discounts: undefined, discount: null }), '03-01'),
    ],
    '01-05 75, 03-01 100',
  ],
  later: [
    [
      sent('created', subscription('later')),
      sent('created', later, '02-10'),
      sent('updated', subscription('later', { discounts: [later.id] }), '02-10'),
      sent('deleted', later, '03-10'),
    ],
    '01-05 100, 02-10 50, 03-10 100',
  ],
  cancelled: [
    [
      ...withCoupons('cancelled', ['HALF']),
      sent('deleted', discount('cancelled9', 'cancelled', 'HALF'), '03-01'),
      sent('deleted', subscription('cancelled', cancelled), '03-02'),
    ],
    '01-05 50, 03-01 ends',
  ],
  on_an_item: [
    [
      ...withCoupons('on_an_item', ['TEN'], {
        items: [item('a', price(10_000), { discounts: ['di_item'] }), item('b', price(2000))],
      }),
      sent('created', discount('item', 'on_an_item', 'HALF', { subscription: null, subscription_item: 'si_a' })),
    ],
    '01-05 60',
  ],
  customer: [
    [
      sent('created', subscription('customer')),
      sent('created', ofCustomer('customer', 'HALF', { start: seconds('02-01') }), '02-01'),
      sent('updated', { object: 'customer', id: 'cus_customer', discount: null }, '03-01'),
    ],
    '01-05 100, 02-01 50, 03-01 100',
  ],
  overrides: [[...withCoupons('overrides', ['TEN']), sent('created', ofCustomer('overrides', 'HALF'))], '01-05 90'],
  one_invoice: [
    [
      sent('created', subscription('one_invoice')),
      sent('created', ofCustomer('one_invoice', 'HALF', { invoice: 'in_1' })),
    ],
    '01-05 100',
  ],
  seat_and_usage: [withItems('seat_and_usage', metered, item('seat', price(10_000))), '01-05 100'],
  only_usage: [withItems('only_usage', metered), '01-05 ?'],
  free_plan: [
    [
      ...withItems('free_plan', item('a', price(0))),
      sent('updated', subscription('free_plan'), '02-01'),
      sent('updated', subscription('free_plan', { items: [item('a', price(0))] }), '03-01'),
    ],
    '02-01 100, 03-01 ends',
  ],
  two_intervals: [withItems('two_intervals', item('a', price(1000), { quantity: 3 }), yearly), '01-05 130'],
  part_of_a_cent: [
    withItems('part_of_a_cent', item('a', price(null, { unit_amount_decimal: '0.125' }), { quantity: 1004 })),
    '01-05 1.26',
  ],
  tax_included: [
    withItems('tax_included', item('a', price(12_000), { tax_rates: [{ inclusive: true, percentage: 20 }] })),
    '01-05 100',
  ],
  first_seen_growing: [
    [sent('updated', subscription('first_seen_growing'), '03-01', { items: { data: [item('a', price(4000))] } })],
    '01-05 40, 03-01 100',
  ],
};

describe('MRR is what Stripe bills each month', () => {
  const events = [
    ...COUPONS.map((one) => sent('created', one, '02-01')),
    ...Object.values(CASES).flatMap(([own]) => own),
  ];
  const ofType = (object) => events.filter(({ body }) => JSON.parse(body).data.object.object === object);
  let [tenant, histories] = [];

  beforeAll(async () => {
    tenant = await newTenant(services);
    await tenant.load(...events);
    histories = await mrrHistories(tenant);
  });

  test.each(Object.keys(CASES))('%s', (id) => expect(histories[id]).toBe(CASES[id][1]));

  test.each(['subscription customer discount coupon', 'coupon discount customer subscription'])(
    'when each kind of event is merged by itself: %s',
    { tags: 'long' },
    async (order) => {
      const other = await newTenant(services);
      for (const object of order.split(' ')) await other.load(...ofType(object));
      expect(await mrrHistories(other)).toEqual(histories);
    },
  );

  test('when the queue delivers each record twice, in one merge or in two', { tags: 'long' }, async () => {
    const other = await newTenant(services);
    const delivered = events.map((one) => ({ ...one, id: randomUUID(), received_at: '2026-12-01T00:00:00.000Z' }));
    for (const batch of [[...delivered, ...delivered], delivered.toReversed()]) {
      await other.load(...batch);
      expect(await mrrHistories(other)).toEqual(histories);
    }
  });

  test('the report counts those whose discount is unknown, and nothing that has yet to happen', async () => {
    const before = (await tenant.get('/reports/subscriptions?from=2026-06-01&to=2026-06-30')).totals;
    expect(before).toMatchObject({ subscriptions_missing_discount: 1, subscriptions_missing_amount: 1 });
    const end = Math.floor(Date.now() / 1000) + 86_400;
    await tenant.load(...withCoupons('running', ['SPRING'], { end }));
    const to = new Date((end + 86_400) * 1000).toISOString().slice(0, 10);
    const { totals } = await tenant.get(`/reports/subscriptions?from=2026-06-01&to=${to}&by=month`);
    expect(Number(totals.mrr) - Number(before.mrr)).toBeCloseTo(80);
  });
});

test('a change to one subscription does not recompute the others that have its coupon', async () => {
  const tenant = await newTenant(services);
  await tenant.load(sent('created', HALF), ...['a', 'b', 'c'].flatMap((id) => withCoupons(id, ['HALF'])));
  const changed = subscription('a', { discounts: ['di_a9'], items: [item('a', price(4000))] });
  await tenant.load(sent('updated', changed, '02-01'));
  expect(await mrrHistories(tenant)).toEqual({ a: '01-05 50, 02-01 20', b: '01-05 50', c: '01-05 50' });
  const { runs } = await tenant.get('/runs?job=merge');
  // The subscription and its customer.
  expect(runs[0].counts).toMatchObject({ records: 1, subjects: 2 });
});

test('erasing a subscriber leaves no trace of them, and leaves MRR as it was', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  const customer = { object: 'customer', id: 'cus_erased', email: 'ann@example.com' };
  const ofHers = ofCustomer('erased', coupon('ANNLEE50', { percent_off: 50 }));
  await tenant.load(
    sent('created', customer),
    sent('created', subscription('erased', { items: [item('a', price(1000)), yearly] })),
    sent('created', ofHers),
  );
  await erase(tenant, { email: customer.email });
  expect(await scan(tenant, [customer.email, customer.id, 'ANNLEE50'])).toEqual([]);
  await tenant.rebuild();
  expect(await mrrHistories(tenant)).toEqual({ erased: '01-05 55' });
});
