import { expect, test } from 'vitest';
import { claimedIdentifiers, claimedOrder, labellerFor } from '../../../lib/operations/privacy/erasure/labels.ts';
import { projectWith, SOURCES } from '../../support/tenant.ts';

const sources = { ...SOURCES, app: { ...SOURCES.app, fields: { email: 'contact.mail' } } };
const { acme } = projectWith('acme', { sources }).tenants;
const record = (source, topic, body) => ({ source, topic, headers: {}, body: JSON.stringify(body) });

test("a Shopify record that cannot be mapped names its customer and its order, and not the shop's staff", () => {
  const body = { id: 5, total_price: 'many', user_id: 9, customer: { id: 7 }, email: 'Ann@example.com' };
  expect(claimedIdentifiers(record('shop', 'orders/create', body), acme)).toEqual([
    { type: 'email', value: 'ann@example.com' },
    { type: 'shopify_customer_id', value: '7' },
  ]);
  expect(claimedOrder(record('shop', 'orders/create', body), acme)).toBe('order:shop:5');
  expect(claimedOrder(record('shop', 'refunds/create', { id: 1, order_id: 5 }), acme)).toBe('order:shop:5');
  expect(claimedOrder(record('app', 'event', { order_id: 5 }), acme)).toBeUndefined();
  expect(['shop', 'app'].map((source) => labellerFor(acme, source)('user_id', '9').length)).toEqual([0, 1]);
});

test('a custom event that cannot be mapped names its person where the settings say, or else in the usual place', () => {
  const body = { timestamp: 'never', user_id: 9, email: 'bob@example.com', contact: { mail: 'ann@example.com' } };
  expect(claimedIdentifiers(record('app', 'event', body), acme)).toEqual([
    { type: 'user_id', value: '9' },
    { type: 'email', value: 'ann@example.com' },
  ]);
});
