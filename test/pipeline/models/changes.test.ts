import { beforeAll, expect, test } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order, refund, shopify } from '../../support/webhooks.ts';

// Payloads that are trimmed to the least, as a relay or a tap may leave them. lives.test.ts has whole ones.

const services = useServices();
const [MARCH, APRIL, MAY] = ['03', '04', '05'].map((month) => `2026-${month}-10T12:00:00Z`);

const line = (id, price, tax = '0.00', current_quantity = 1) => ({
  ...{ id, product_id: id, price, quantity: 1, current_quantity, tax_lines: [{ price: tax }] },
});
const version = (id, updated_at, total, line_items, fields) =>
  order(
    id,
    `${id}@example.com`,
    total,
    { created_at: MARCH, updated_at, financial_status: 'paid', line_items, ...fields },
    'orders/updated',
  );
const takenOff = (line_item_id, subtotal, total_tax, created_at, money) => ({
  ...{
    id: 1,
    created_at,
    order_adjustments: [],
    refund_line_items: [{ line_item_id, quantity: 1, subtotal, total_tax }],
  },
  transactions: money ? [{ kind: 'refund', status: 'success', amount: money }] : [],
});
const moneyOnly = (id, amount, order_adjustments = []) =>
  refund(2, id, amount, { created_at: MAY, refund_line_items: [], order_adjustments });

const coat = (id) => version(id, MARCH, '100.00', [line(1, '100.00')]);
const exchanged = (id, total, price, money) =>
  version(id, MAY, total, [line(1, '100.00', '0.00', 0), line(2, price)], {
    current_total_price: price,
    refunds: [takenOff(1, 100, 0, APRIL, money)],
  });
const pair = (id, fields) =>
  version(id, MARCH, '110.00', [line(1, '60.00', '6.00'), line(2, '40.00', '4.00')], { total_tax: '10.00', ...fields });
const edited = (id, at, fields) =>
  version(id, at, '110.00', [line(1, '60.00', '6.00'), line(2, '40.00', '4.00', 0)], {
    ...{ total_tax: '10.00', current_total_price: '66.00', refunds: [takenOff(2, 40, 4, at)], ...fields },
  });
const UNPAID = { financial_status: 'pending' };

/** The webhooks of an order with this id, what it comes to, and its net sales in March, April and May. */
const CASES = {
  'an exchange for dearer goods': [(id) => [coat(id), exchanged(id, '350.00', '250.00')], '250.00', [100, 150, 0]],
  'the same, seen only afterwards': [(id) => [exchanged(id, '350.00', '250.00')], '250.00', [100, 150, 0]],
  'an exchange for cheaper goods': [(id) => [exchanged(id, '180.00', '80.00', '20.00')], '80.00', [100, -20, 0]],
  'a gift of money after an exchange': [
    (id) => [coat(id), exchanged(id, '350.00', '250.00'), moneyOnly(id, '30.00')],
    '220.00',
    [100, 150, -30],
  ],
  'an item removed before payment': [(id) => [edited(id, MARCH)], '66.00', [60, 0, 0]],
  'a refund of as much after that': [
    (id) => [pair(id, UNPAID), edited(id, APRIL, UNPAID), moneyOnly(id, '44.00')],
    '22.00',
    [100, -40, -44],
  ],
  'a smaller refund after a removal': [(id) => [edited(id, APRIL), moneyOnly(id, '10.00')], '56.00', [100, -40, -10]],
  'an item removed after payment, and paid back later': [
    (id) => [pair(id), edited(id, APRIL), moneyOnly(id, '44.00')],
    '66.00',
    [100, -40, 0],
  ],
  'the same, marked as a discrepancy': [
    (id) => [edited(id, APRIL), moneyOnly(id, '44.00', [{ kind: 'refund_discrepancy', amount: '-44.00' }])],
    '66.00',
    [100, -40, 0],
  ],
  'a removal whose refund is not listed': [
    (id) => [pair(id), edited(id, APRIL, { refunds: [] })],
    '66.00',
    [100, -40, 0],
  ],
  'an item that only an edit dates': [
    (id) => [
      pair(id, { updated_at: MAY }),
      shopify('orders/edited', {
        order_edit: { id, order_id: id, committed_at: APRIL, line_items: { additions: [{ id: 2, delta: 1 }] } },
      }),
    ],
    '110.00',
    [60, 40, 0],
  ],
  'a discount given by an edit, and paid back later': [
    (id) => [
      coat(id),
      version(id, APRIL, '90.00', [{ ...line(1, '100.00'), total_discount: '10.00' }], { total_discounts: '10.00' }),
      moneyOnly(id, '10.00'),
    ],
    '90.00',
    [100, -10, 0],
  ],
  'a return that keeps a fee': [
    (id) => [pair(id, { updated_at: APRIL, refunds: [takenOff(1, 60, 6, APRIL, '61.00')] })],
    '49.00',
    [100, -60, 0],
  ],
  'a current total that no line bears out': [
    (id) => [pair(id, { current_total_price: '7.00' })],
    '110.00',
    [100, 0, 0],
  ],
  'a verdict that comes before its dispute': [
    (id) => [
      coat(id),
      shopify('disputes/update', {
        id,
        order_id: id,
        amount: '100.00',
        status: 'accepted',
        finalized_on: '2026-05-01',
      }),
      shopify('disputes/create', { id, order_id: id, amount: '100.00', status: 'needs_response', initiated_at: APRIL }),
    ],
    '0.00',
    [100, 0, -100],
  ],
};
const cases = Object.entries(CASES).map(([name, rest], index) => [name, index + 1, ...rest]);

let tenant;
beforeAll(async () => {
  tenant = await newTenant(services, { timezone: 'America/New_York' });
  await tenant.load(...cases.flatMap(([, id, webhooksOf]) => webhooksOf(id)));
});

test.each(cases)('%s', async (_name, id, _webhooks, spent, months) => {
  const net_sales = months.reduce((sum, amount) => sum + amount).toFixed(2);
  expect(await tenant.profile(`${id}@example.com`)).toMatchObject({ order_count: 1, total_spent: spent, net_sales });
  expect(await tenant.orders(`${id}@example.com`)).toMatchObject([{ spent, net_sales }]);
  const rows = await tenant.platform.db.query(
    `select coalesce(sum(net_sales), 0)::float8 as sales from generate_series(3, 5) as month
     left join ${viewsOf(tenant.name)}.sales_lines
       on order_id = $1 and extract(month from occurred_at at time zone 'America/New_York') = month
     group by month order by month`,
    [id],
  );
  expect(rows.map(({ sales }) => sales)).toEqual(months);
});

test('an exchange is gross sales and a return of its month, and no order', async () => {
  const shop = await newTenant(services);
  await shop.load(exchanged(1, '350.00', '250.00'), coat(1));
  const { periods, totals } = await shop.get('/reports/sales?from=2026-03-01&to=2026-04-30&by=month');
  expect(periods[1]).toMatchObject({ gross_sales: '250.00', returns: '-100.00', orders: 0, refunds: 0 });
  expect(totals).toMatchObject({ net_sales: '250.00', orders: 1, average_order_value: '100.00' });
  expect((await shop.get('/reports/products?from=2026-04-01&to=2026-04-30')).products).toMatchObject([
    { product: '2', units: 1, net_sales: '250.00', previous_net_sales: '0.00' },
    { product: '1', units_returned: 1, net_sales: '-100.00', previous_net_sales: '100.00' },
  ]);
});
