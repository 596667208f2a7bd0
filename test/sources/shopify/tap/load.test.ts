import { expect, test } from 'vitest';
import { newTenant } from '../../../support/tenant.ts';
import { useServices } from '../../../support/use-services.ts';
import { day, shopify } from '../../../support/webhooks.ts';
import * as fixtures from './fixtures.ts';
import { extract, startShop } from './server.ts';

const { customerNode, customerResource, orderNode, orderResource, productNode, productResource } = fixtures;
const services = useServices();
const TABLES = ['orders', 'order_lines', 'refunds', 'customers', 'consents', 'products', 'variants', 'identifiers'];

async function figures(tenant) {
  const { order_count, total_spent, net_sales, traits } = await tenant.profile('ann@example.com');
  const all = { profile: { order_count, total_spent, net_sales, traits } };
  for (const table of TABLES) {
    const rows = await tenant.rows(table);
    all[table] = rows.map(({ profile_id, record_id, ...row }) => JSON.stringify(row)).sort();
  }
  return all;
}

test('the tap gives what webhooks give, and together they count once, with the newer version winning', {
  tags: 'long',
}, async () => {
  const shop = await startShop({
    customers: [customerNode()],
    products: [productNode()],
    orders: [orderNode(), orderNode(2, { test: true, refunds: [] })],
  });
  const [hooked, tapped] = [await newTenant(services), await newTenant(services)];
  const webhooks = [
    shopify('customers/update', customerResource()),
    shopify('products/update', productResource()),
    shopify('orders/updated', orderResource()),
    shopify('refunds/create', fixtures.refundResource()),
  ];
  await hooked.load(...webhooks);
  await extract(tapped, shop);
  await tapped.load();
  const expected = await figures(hooked);
  // 128 less 32 euros at 1.25; and 115 less a gift card of 25, less goods of 45 of which 9 were kept back.
  expect(expected.profile).toMatchObject({ order_count: 1, total_spent: '88.00', net_sales: '54.00' });
  expect(await figures(tapped)).toEqual(expected);

  await extract(tapped, shop);
  const stale = (updated_at) => orderResource({ updated_at, financial_status: 'paid', refunds: [] });
  await tapped.load(
    ...webhooks,
    shopify('orders/create', stale(day(2))),
    shopify('orders/updated', stale(day(3)), { 'x-shopify-triggered-at': day(3) }),
  );
  expect(await figures(tapped)).toEqual(expected);
  const { records } = await tapped.get('/status');
  expect(records).toMatchObject({ received: 14, loaded: 9, duplicate: 3, ignored: 2, quarantined: 0 });

  await tapped.load(shopify('orders/updated', orderResource({ updated_at: day(4), financial_status: 'refunded' })));
  expect(await tapped.rows('orders')).toMatchObject([{ id: '820982911946154508', financial_status: 'refunded' }]);
});
