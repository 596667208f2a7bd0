import { beforeAll, expect, test } from 'vitest';
import { rangeCalendar } from '../../../lib/analytics/reports/calendar.ts';
import { rfmScores } from '../../../lib/analytics/reports/rfm.ts';
import { growth } from '../../../lib/analytics/reports/series.ts';
import { defineReportViews } from '../../../lib/analytics/reports/views.ts';
import { LAYOUTS } from '../../../lib/app/cli/text/reports.ts';
import { asWriter } from '../../../lib/platform/db/as-writer.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, order, refund, shopify, stripe } from '../../support/webhooks.ts';
import { columns } from './columns.ts';

const services = useServices();
let tenant;

const line = (id, product_id, title, quantity, price, fields = {}) => ({
  id,
  product_id,
  title,
  quantity,
  price,
  ...fields,
});
const mugs = (id, quantity, fields) => line(id, 1, 'Mug', quantity, '20.00', fields);
const tea = (id, quantity, fields) => line(id, 2, 'Tea', quantity, '10.00', fields);
const placed = (id, email, at, total, fields) => order(id, email, total, { created_at: at, updated_at: at, ...fields });
const seconds = (at) => Date.parse(at) / 1000;
const charged = (type, at, amount_refunded) =>
  stripe(
    type,
    charge('ch_1', 'dee@example.com', 9000, { created: seconds('2026-04-01T04:00:00Z'), amount_refunded }),
    at,
  );

// New York is at -05:00 until 2 am on 8 March 2026, and then at -04:00.
beforeAll(async () => {
  tenant = await newTenant(services, {
    timezone: 'America/New_York',
    rates: [{ currency: 'EUR', from: '2026-01-01', rate: '1.105' }],
    segments: { regulars: { where: { field: 'order_count', gte: 2 } } },
  });
  await tenant.load(
    // The last second of February: 5 mugs at 20, less 10, with 9 of tax and 5 of shipping.
    placed(1, 'ann@example.com', '2026-03-01T04:59:59Z', '104.00', {
      subtotal_price: '90.00',
      total_discounts: '10.00',
      total_tax: '9.00',
      shipping_lines: [{ price: '5.00' }],
      line_items: [mugs(11, 5, { current_quantity: 4, discount_allocations: [{ amount: '10.00' }] })],
    }),
    // One mug comes back in March: 18, with 1.80 of tax and 2 of the shipping.
    refund(91, 1, '21.80', {
      created_at: '2026-03-03T15:00:00Z',
      refund_line_items: [{ subtotal: '18.00', total_tax: '1.80' }],
    }),
    // The first second of March: 3 teas and a gift card, with shipping discounted to nothing.
    placed(2, 'bob@example.com', '2026-03-01T05:00:00Z', '80.00', {
      total_discounts: '7.00',
      shipping_lines: [{ price: '7.00' }],
      line_items: [tea(21, 3, { total_discount: '0.00' }), line(22, 3, 'Gift card', 1, '50.00', { gift_card: true })],
    }),
    // The last second of the 23-hour day, with tax in the price, and then the first of the next, by a guest.
    placed(3, 'ann@example.com', '2026-03-09T03:59:59Z', '40.00', {
      taxes_included: true,
      total_tax: '4.00',
      line_items: [mugs(31, 2, { tax_lines: [{ price: '4.00' }] })],
    }),
    placed(4, null, '2026-03-09T04:00:00Z', '10.00', { line_items: [tea(41, 1)] }),
    // 10.01 euros are 11.06. Two refunds of 3.33 leave 6.68 (7.38) and 3.35 (3.70).
    placed(5, 'bob@example.com', '2026-03-20T12:00:00Z', '10.01', { currency: 'EUR' }),
    refund(95, 5, '3.33', { created_at: '2026-03-21T12:00:00Z' }),
    refund(96, 5, '3.33', { created_at: '2026-04-21T12:00:00Z' }),
    // Placed on the last evening of March, cancelled in April, and paid back a day later.
    placed(6, 'cat@example.com', '2026-04-01T03:59:59Z', '22.00', {
      total_tax: '2.00',
      line_items: [mugs(61, 1)],
      cancelled_at: '2026-04-02T12:00:00Z',
    }),
    refund(97, 6, '22.00', {
      created_at: '2026-04-03T12:00:00Z',
      refund_line_items: [{ subtotal: '20.00', total_tax: '2.00' }],
    }),
    placed(7, 'eve@example.com', '2026-03-15T12:00:00Z', '5000', { currency: 'JPY' }),
    placed(8, 'ann@example.com', '2026-03-15T12:00:00Z', '999.00', { test: true }),
    placed(9, 'ann@example.com', '2026-03-15T12:00:00Z', '999.00'),
    shopify('orders/delete', { id: 9 }, { 'x-shopify-triggered-at': '2026-03-16T12:00:00Z' }),
    // A charge whose two refunds are known only from its running total.
    charged('charge.succeeded', '2026-04-01T04:00:00Z', 0),
    charged('charge.refunded', '2026-04-10T12:00:00Z', 1000),
    charged('charge.refunded', '2026-05-10T12:00:00Z', 2500),
    charged('charge.updated', '2026-06-10T12:00:00Z', 2500),
    // The last second of 1 November, which has 25 hours.
    placed(10, 'ann@example.com', '2026-11-02T04:59:59Z', '1.00'),
  );
});

const sales = (query) => tenant.get(`/reports/sales?${query}`);

test('months end at midnight in the tenant’s zone, and a reversal falls on its own day', async () => {
  const { periods, totals } = await sales('from=2026-02-01&to=2026-06-30&by=month');
  expect(columns(periods, 'to gross_sales discounts returns net_sales shipping tax total_sales refunded')).toEqual([
    ['2026-02-28', '100.00', '-10.00', '0.00', '90.00', '5.00', '9.00', '104.00', '0.00'],
    // Gross is 30 + 36 + 10 + 11.06 + 20, returns are 18 + 3.68, and tax is 4 + 2 - 1.80.
    ['2026-03-31', '107.06', '0.00', '-21.68', '85.38', '-2.00', '4.20', '87.58', '25.48'],
    // Returns are 20 + 10 + 3.68.
    ['2026-04-30', '90.00', '0.00', '-33.68', '56.32', '0.00', '-2.00', '54.32', '35.68'],
    ['2026-05-31', '0.00', '0.00', '-15.00', '-15.00', '0.00', '0.00', '-15.00', '15.00'],
    ['2026-06-30', '0.00', '0.00', '0.00', '0.00', '0.00', '0.00', '0.00', '0.00'],
  ]);
  expect(columns(periods, 'orders orders_missing_rate average_order_value refunds')).toEqual([
    [1, 0, '90.00', 0],
    [6, 1, '21.41', 2],
    [1, 0, '90.00', 3],
    [0, 0, null, 1],
    [0, 0, null, 0],
  ]);
  expect(totals).toMatchObject({ net_sales: '216.70', orders: 8, average_order_value: '41.01' });
});

test('a person is counted once in a period, as new or as returning', async () => {
  const { periods, totals } = await sales('from=2026-02-01&to=2026-03-31&by=month');
  const names = 'customers new_customers returning_customers repeat_rate new_customer_sales returning_customer_sales';
  expect(columns([...periods, totals], names)).toEqual([
    [1, 1, 0, 0, '90.00', '0.00'],
    // Ann returns, Bob is new and orders twice, and Eve is new. Cat's order was cancelled, and a guest is nobody.
    [3, 2, 1, 0.6667, '37.38', '18.00'],
    [3, 3, 0, 0.6667, '145.38', '0.00'],
  ]);
});

test('days of 23 and 25 hours are whole', async () => {
  const netSales = async (query) => (await sales(query)).periods.map(({ net_sales }) => net_sales);
  expect(await netSales('from=2026-03-07&to=2026-03-09')).toEqual(['0.00', '36.00', '10.00']);
  expect(await netSales('from=2026-11-01&to=2026-11-02')).toEqual(['1.00', '0.00']);
});

test('weeks start on Monday, and are cut to the range', async () => {
  expect(columns((await sales('from=2026-03-01&to=2026-03-10&by=week')).periods, 'from to net_sales')).toEqual([
    ['2026-03-01', '2026-03-01', '30.00'],
    ['2026-03-02', '2026-03-08', '18.00'],
    ['2026-03-09', '2026-03-10', '10.00'],
  ]);
});

test('a month is compared with the month before, and days with as many days', async () => {
  const march = await sales('from=2026-03-01&to=2026-03-31');
  expect(march.previous).toMatchObject({ from: '2026-02-01', to: '2026-02-28', totals: { net_sales: '90.00' } });
  expect([march.periods.length, march.previous.periods.length]).toEqual([31, 28]);
  expect(march.change).toMatchObject({ net_sales: -0.0513, orders: 5, returns: null });
  expect((await sales('from=2026-03-01&to=2026-03-03')).previous).toMatchObject({
    from: '2026-02-26',
    to: '2026-02-28',
  });
});

test('a segment has only its members’ sales', async () => {
  const { totals } = await sales('from=2026-01-01&to=2026-12-31&by=month&segment=regulars');
  expect(totals).toMatchObject({ orders: 5, customers: 2, net_sales: '142.70' });
});

test('the ledger sums to each profile’s net sales', async () => {
  const sql = `select profiles.net_sales::numeric(9, 2), sum(coalesce(lines.net_sales, 0))::numeric(9, 2)
               from profiles join sales_lines as lines on profile_id = id group by id, 1 order by 1`;
  const { body } = await tenant.call('POST', '/sql', { body: { sql } });
  expect(body.rows).toEqual(['0.00', '0.00', '33.70', '65.00', '109.00'].map((amount) => [amount, amount]));
});

test('products are net of discounts, included tax and what has come back, without gift cards', async () => {
  const names = 'title units units_returned gross_sales discounts returns net_sales previous_net_sales change';
  const products = async (query) => columns((await tenant.get(`/reports/products?${query}`)).products, names);
  expect(await products('from=2026-03-01&to=2026-03-31')).toEqual([
    ['Tea', 4, 0, '40.00', '0.00', '0.00', '40.00', '0.00', null],
    // February's mug came back in March, and the order of 31 March was not cancelled until April.
    ['Mug', 3, 1, '56.00', '0.00', '-18.00', '38.00', '90.00', -0.5778],
  ]);
  expect(await products('from=2026-02-01&to=2026-03-31&sort=units&limit=1&segment=regulars')).toEqual([
    ['Mug', 7, 1, '136.00', '-10.00', '-18.00', '108.00', '0.00', null],
  ]);
});

test('cohorts follow people from the month of their first order', async () => {
  const { cohorts } = await tenant.get('/reports/cohorts?from=2026-01-15&to=2026-04-30');
  const names = 'period_number retention repeat_rate net_sales cumulative_net_sales cumulative_per_customer';
  expect(cohorts.map(({ cohort, customers, periods }) => [cohort, customers, ...columns(periods, names)])).toEqual([
    ['2026-01-01', 0],
    [
      '2026-02-01',
      1,
      [0, 1, 0, '90.00', '90.00', '90.00'],
      [1, 1, 1, '18.00', '108.00', '108.00'],
      [2, 0, 0, '0.00', '108.00', '108.00'],
    ],
    ['2026-03-01', 2, [0, 1, 0.5, '37.38', '37.38', '18.69'], [1, 0, 0, '-3.68', '33.70', '16.85']],
    ['2026-04-01', 1, [0, 1, 0, '80.00', '80.00', '80.00']],
  ]);
});

const settings = () => tenant.platform.project.tenants[tenant.name];
const fromView = (names, rest) => tenant.platform.db.query(`select ${names} from ${viewsOf(tenant.name)}.${rest}`);

test('RFM scores are fifths of the customers as of a day, and equal values score the same', async () => {
  await asWriter(tenant.platform.db, tenant.name, async (session) => {
    await rfmScores.refresh(session, { settings: settings(), asOf: '2026-04-01' });
  });
  const scores = await fromView('data', "scores order by data -> 'recency'");
  // With four customers the ranks score 1, 2, 3 and 4. Ann's order of November is yet to come.
  expect(scores.map(({ data }) => data)).toEqual([
    { recency: 1, frequency: 3, monetary: 4, group: 'at_risk' }, // Ann
    { recency: 2, frequency: 1, monetary: 1, group: 'hibernating' }, // Eve
    { recency: 3, frequency: 3, monetary: 2, group: 'need_attention' }, // Bob
    { recency: 4, frequency: 1, monetary: 3, group: 'promising' }, // Dee
  ]);

  const { customers, groups, grid } = await tenant.get('/reports/rfm?segment=regulars');
  const filled = (rows) => rows.filter((row) => row.customers > 0);
  expect([customers, groups.length, grid.length]).toEqual([2, 10, 25]);
  expect(columns(filled(groups), 'group share orders net_sales')).toEqual([
    ['need_attention', 0.5, 2, '33.70'],
    ['at_risk', 0.5, 3, '109.00'],
  ]);
  expect(columns(filled(grid), 'recency frequency')).toEqual([
    [1, 3],
    [3, 3],
  ]);
});

test('the views give the figures of the API', async () => {
  await defineReportViews(tenant.platform.db, tenant.name, settings());
  for (const [by, from] of Object.entries({ day: '2026-02-28', week: '2026-02-23', month: '2026-02-01' })) {
    const { periods } = await sales(`from=${from}&to=2026-05-31&by=${by}`);
    const names = `first_day::text as from, last_day::text as to, ${Object.keys(periods[0]).slice(2)}`;
    expect(await fromView(names, `sales_by_${by} where first_day <= '2026-05-31' order by 1`)).toEqual(periods);
  }
  expect(
    await fromView('cumulative_net_sales', "cohorts_by_month where (cohort, period_number) = ('2026-03-01', 1)"),
  ).toEqual([{ cumulative_net_sales: '33.70' }]);
  expect(await fromView('sum(net_sales)', "product_sales where title = 'Mug'")).toEqual([{ sum: '108.00' }]);
});

test.each([
  ['America/Havana', '2026-11-01', '2026-11-01T04:00:00.000Z', 'midnight comes twice'],
  ['America/Santiago', '2026-09-06', '2026-09-06T04:00:00.000Z', 'midnight is skipped'],
  ['America/Santiago', '2026-04-05', '2026-04-05T04:00:00.000Z', 'the hour before comes twice'],
  ['America/Nuuk', '2026-03-29', '2026-03-29T01:00:00.000Z', 'the hour before is skipped'],
  ['CET', '2026-07-01', '2026-06-30T22:00:00.000Z', 'the name is also that of winter time'],
  ['+05:30', '2026-07-01', '2026-06-30T18:30:00.000Z', 'the zone is an offset'],
])('in %s, %s starts at %s, though %s', async (timezone, day, starts_at) => {
  const sql = rangeCalendar({ timezone }, { from: day, to: day }).periods;
  expect(await tenant.platform.db.query(sql)).toMatchObject([{ starts_at }]);
});

test('a command shows each period, and each total beside the one before', async () => {
  const text = LAYOUTS.sales.text(await sales('from=2026-03-01&to=2026-03-31&by=month')).replace(/ +/g, ' ');
  expect(text).toContain('2026-03-01 6 107.06 0.00 -21.68 85.38 87.58');
  expect(text).toContain('net sales 85.38 90.00 -5.1%');
  expect(text).toContain('repeat rate 66.7% 0.0% -');
});

test('a command shows more returns as a rise, though the answer has them as a fall', async () => {
  const answer = await sales('from=2026-03-01&to=2026-03-31&by=month');
  answer.previous.totals.returns = '-10.84';
  answer.change.returns = growth(answer.totals.returns, answer.previous.totals.returns);
  expect(answer.change.returns).toBe(-1);
  expect(LAYOUTS.sales.text(answer).replace(/ +/g, ' ')).toContain('returns -21.68 -10.84 +100.0%');
});

test('intake agrees with the accounts', async () => {
  const { totals, periods, sources } = await tenant.get('/reports/intake');
  expect(totals).toMatchObject({ ...(await tenant.get('/status')).records, received: 19, ignored: 1 });
  expect([periods.length, periods.reduce((sum, { received }) => sum + received, 0)]).toEqual([60, 19]);
  expect(columns(sources, 'source received last_received_at')).toEqual([
    ['app', 0, null],
    ['billing', 4, expect.stringMatching(/\.\d{3}Z$/)],
    ['shop', 15, expect.any(String)],
  ]);
});

test.each([
  ['sales?from=2026-02-30', 400, 'from must be a date from 1900 to 2999, such as 2026-01-31.'],
  ['sales?to=0000-01-01', 400, 'to must be a date from 1900 to 2999, such as 2026-01-31.'],
  ['sales?from=2026-03-02&to=2026-03-01', 400, 'from must not be after to, which is 2026-03-01.'],
  ['sales?from=2020-01-01&to=2026-03-01', 400, 'That is more than 1100 days. Choose a shorter range, or go by month.'],
  ['products?limit=0', 400, 'limit must be a whole number from 1 to 1000.'],
  ['cohorts?segment=regular', 404, 'No such segment. Did you mean "regulars"?'],
])('%s is refused', async (path, status, message) => {
  expect(await tenant.call('GET', `/reports/${path}`)).toMatchObject({ status, body: { error: { message } } });
});
