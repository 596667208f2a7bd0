import { expect, test } from 'vitest';
import { parseExactObject } from '../../../../lib/core/values/json.ts';
import { sourceFor } from '../../../../lib/sources/registry.ts';
import { recogniseShopify } from '../../../../lib/sources/shopify/extracted.ts';
import { projectWith, SOURCES } from '../../../support/tenant.ts';
import { day, exactJson, shopify } from '../../../support/webhooks.ts';
import * as fixtures from './fixtures.ts';

const { bag, customerResource, gid, ORDER_ID, orderNode, orderResource, productResource, refundResource } = fixtures;
const OF_ACME = { _sdc_shop_myshopify_domain: 'acme.myshopify.com' };
const TWO_SHOPS = { shop: SOURCES.shop, eu: { ...SOURCES.shop, shop: 'acme-eu.myshopify.com', include_test: true } };

function recognise(stream, record, sources = { shop: SOURCES.shop }, sameAs = undefined) {
  const tenant = projectWith('acme', { sources: { ...sources, taps: { type: 'singer' } } }).tenants.acme;
  const extracted = { stream, record: parseExactObject(exactJson(record)), extracted_at: '2026-11-01T00:00:00.000Z' };
  return recogniseShopify(extracted, { source: 'taps' }, tenant, sameAs);
}

function webhookFacts(topic, payload) {
  const tenant = projectWith('acme').tenants.acme;
  return sourceFor(tenant.sources.shop).map({ ...shopify(topic, payload), topic }, tenant.sources.shop, tenant).facts;
}

/** GraphQL writes 50.0 where REST writes 50.00. */
const plain = (facts) => JSON.parse(JSON.stringify(facts).replace(/"(-?\d+)\.0+"/g, '"$1"'));

const link = 'https://acme.example/5/checkouts/abc123/recover?key=k';
const checkout = () => ({
  ...{ token: 'abc123', abandoned_checkout_url: link, created_at: day(1), updated_at: day(2) },
  ...{ currency: 'USD', total_price: '12.00', customer: { id: 7 } },
});
const { defaultEmailAddress, defaultPhoneNumber, ...person } = fixtures.customerNode();
const olderCustomer = {
  ...person,
  email: 'ann@example.com',
  phone: '+14155552671',
  emailMarketingConsent: {
    marketingState: 'SUBSCRIBED',
    marketingOptInLevel: 'SINGLE_OPT_IN',
    consentUpdatedAt: day(1),
  },
  smsMarketingConsent: { marketingState: 'UNSUBSCRIBED', consentUpdatedAt: day(2) },
};
const { transactions, ...bareRefund } = fixtures.refundNode();

test.each([
  ['REST', 'customers', customerResource(), 'customers/update', customerResource()],
  ['REST', 'orders', orderResource({ total_price: 128, subtotal_price: 115 }), 'orders/updated', orderResource()],
  ['REST', 'order_refunds', { ...refundResource(), ...OF_ACME }, 'refunds/create', refundResource()],
  ['REST', 'refunds', refundResource(), 'refunds/create', refundResource()],
  ['REST', 'products', productResource(), 'products/update', productResource()],
  ['REST', 'abandoned_checkouts', checkout(), 'checkouts/update', checkout()],
  ['GraphQL', 'customers', olderCustomer, 'customers/update', customerResource()],
  ['GraphQL', 'products', fixtures.productNode(), 'products/update', productResource()],
  [
    'GraphQL',
    'orders',
    orderNode(ORDER_ID, { customer: olderCustomer, lineItems: [fixtures.lineNode(11)], refunds: [bareRefund] }),
    'orders/updated',
    orderResource({ line_items: orderResource().line_items.slice(0, 1), refunds: [] }),
  ],
  [
    'GraphQL',
    'order_refunds',
    { ...bareRefund, order: { id: gid('Order', ORDER_ID) }, totalRefundedSet: bag('40.0', '32.0') },
    'refunds/create',
    refundResource(),
  ],
  [
    'GraphQL',
    'abandoned_checkouts',
    {
      ...{ id: gid('AbandonedCheckout', 1), abandonedCheckoutUrl: link, createdAt: day(1), updatedAt: day(2) },
      ...{ totalPriceSet: bag('12.0'), customer: { id: gid('Customer', 7) } },
    },
    'checkouts/update',
    checkout(),
  ],
])('%s %s gives the facts of its webhook', (_api, stream, record, topic, payload) => {
  const { source, facts } = recognise(stream, record);
  expect(source).toBe('shop');
  expect(plain(facts)).toEqual(plain(webhookFacts(topic, payload)));
});

test.each([
  ['orders', { id: 1, email: 'ann@example.com', total_price: '5.00', currency: 'USD', updated_at: day(1) }],
  ['orders', { id: gid('Order', 1), carrier: 'UPS', updatedAt: day(1) }],
  ['orders', { id: 1, total_price: '5.00', admin_graphql_api_id: gid('DraftOrder', 1) }],
  ['customers', { id: 'cus_1', object: 'customer', email: 'ann@example.com', updated_at: day(1) }],
  ['customers', { id: 1, shopify_customer_id: gid('Customer', 7), updated_at: day(1) }],
  ['abandoned_checkouts', { token: 'abc', abandoned_checkout_url: 'https://acme.example/cart' }],
  ['archived_orders', orderResource()],
  ['constructor', orderResource()],
])("does not claim another tool's %s (%#)", (stream, record) => {
  expect(recognise(stream, record)).toBeUndefined();
});

test("is loaded as its own shop's source, under that source's include_test", () => {
  const trial = orderResource({ test: true });
  expect(recognise('orders', trial)).toEqual({ ignored: 'test_mode' });
  expect(recognise('orders', trial, TWO_SHOPS, 'eu').source).toBe('eu');
  expect(recognise('orders', orderResource(OF_ACME), TWO_SHOPS).source).toBe('shop');
  expect(() => recognise('orders', orderResource(), TWO_SHOPS)).toThrow('Name one in same_as');
  expect(recognise('orders', orderResource(OF_ACME), { eu: TWO_SHOPS.eu }).source).toBe('taps');
  expect(recognise('orders', orderResource(), {}).source).toBe('taps');
});

test('refuses a bad amount, and takes part of a list of lines as unknown', () => {
  expect(() => recognise('orders', orderNode(1, { totalTaxSet: bag('1,5') }))).toThrow(/total_tax must be a decimal/);
  const lineItems = { edges: [{ node: fixtures.lineNode(11) }], pageInfo: { hasNextPage: true } };
  expect(recognise('orders', orderNode(1, { lineItems })).facts.order_lines).toBeUndefined();
});
