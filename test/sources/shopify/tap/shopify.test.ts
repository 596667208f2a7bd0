import { expect, test } from 'vitest';
import { sourceSettings } from '../../../../lib/sources/registry.ts';
import { day } from '../../../support/webhooks.ts';
import { bag, customerNode, gid, lineNode, orderNode, productNode, refundNode, variantNode } from './fixtures.ts';
import { startShop } from './server.ts';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));
const customers = (count, second = (id) => id) =>
  many(count, (id) => ({ id: gid('Customer', id), updatedAt: day(1, second(id)) }));
const CLIENT = { client_id: 'app', client_secret: 'env:CLIENT' };

/** Runs the tap, and kills it once it has given `limit` records. */
async function drain(lines, limit) {
  const output = { records: [], ids: [] };
  for await (const line of lines) {
    const { type, record, value } = JSON.parse(line);
    if (type === 'STATE') output.state = value;
    if (type !== 'RECORD') continue;
    output.records.push(record);
    if (output.ids.push(record.id) === limit) break;
  }
  return output;
}

test('reads every line, refund and variant, however many', async () => {
  const [line] = refundNode().refundLineItems;
  const [transaction] = refundNode().transactions;
  const [adjustment] = refundNode().orderAdjustments;
  const large = refundNode(99, {
    refundLineItems: many(230, () => line),
    transactions: many(7, () => transaction),
    orderAdjustments: many(6, () => adjustment),
  });
  const shop = await startShop({
    products: [productNode({ variants: many(600, variantNode) })],
    orders: [orderNode(1, { lineItems: many(300, lineNode), refunds: [...many(12, refundNode), large] })],
  });
  const [product, order] = (await drain(shop.tap())).records;
  expect(product.variants.nodes).toEqual(many(600, variantNode));
  expect(order.lineItems.nodes.map(({ id }) => id)).toEqual(many(300, (id) => gid('LineItem', id)));
  expect(order.refunds).toHaveLength(13);
  const { refundLineItems, transactions, orderAdjustments } = order.refunds.at(-1);
  expect([refundLineItems, transactions, orderAdjustments].map(({ nodes }) => nodes.length)).toEqual([230, 7, 6]);
});

test('reads every sale of the agreements that changed an order, and asks for none of an order that is as placed', async () => {
  const agreement = (id, reason, count) => ({
    ...{ id: gid('SalesAgreement', id), reason, happenedAt: day(id) },
    sales: many(count, (quantity) => ({ quantity })),
  });
  const agreements = [agreement(1, 'ORDER', 30), agreement(2, 'ORDER_EDIT', 25), agreement(3, 'RETURN', 12)];
  const unedited = { edited: false, agreements };
  const shop = await startShop({
    orders: [
      orderNode(1, { ...unedited, originalTotalPriceSet: bag('28.0') }),
      orderNode(2, { ...unedited, originalTotalPriceSet: bag('128.0') }),
    ],
  });
  const [exchanged, asPlaced] = (await drain(shop.tap())).records;
  expect(exchanged.agreements.nodes.map(({ sales }) => sales.nodes.map(({ quantity }) => quantity))).toEqual([
    many(25, Number),
    many(12, Number),
  ]);
  expect(asPlaced).not.toHaveProperty('agreements');
});

test('reads disputes if it may, and again only those that are open or lately decided', async () => {
  const verdicts = [null, '2026-10-20T00:00:00Z', ...many(150, () => day(1))];
  const disputes = verdicts.map((finalizedOn, id) => ({ id: gid('ShopifyPaymentsDispute', id), finalizedOn }));
  const shop = await startShop({ disputes });
  expect((await drain(shop.tap())).ids).toEqual([]);
  await expect(drain(shop.tap({ streams: ['disputes'] }))).rejects.toThrow('read_shopify_payments_disputes');

  shop.scopes.push('read_shopify_payments_disputes');
  const { ids, state } = await drain(shop.tap());
  expect(ids).toHaveLength(152);
  expect((await drain(shop.tap({ state }))).ids).toEqual(ids.slice(0, 2));
});

test('reads a configured token again when it has expired and been replaced', async () => {
  const shop = await startShop({ customers: customers(200) });
  let token = 'shpat_token';
  const replace = () => {
    token = 'shpat_next';
    shop.tokens = new Set([token]);
  };
  shop.faults = [undefined, replace];
  expect((await drain(shop.tap({ secret: async () => token }))).ids).toHaveLength(200);
});

test('leaves out an order that is deleted while its lines are read', async () => {
  const shop = await startShop({ orders: [orderNode(1, { lineItems: many(6, lineNode) }), orderNode(2)] });
  shop.faults = [undefined, undefined, () => shop.orders.shift()];
  expect((await drain(shop.tap({ streams: ['orders'] }))).ids).toEqual([gid('Order', 2)]);
});

test('reads only what changed, and what reached the search late', async () => {
  const shop = await startShop({ customers: customers(3) });
  const { state } = await drain(shop.tap({ streams: ['customers'] }));
  expect(state).toEqual({ v: 1, bookmarks: { customers: '2026-10-31T23:50:00Z' } });

  shop.customers[0].updatedAt = '2026-11-01T00:30:00Z';
  shop.customers.push(customerNode(4, { updatedAt: '2026-10-31T23:55:00Z' }));
  shop.clock += 3_600_000;
  expect((await drain(shop.tap({ state }))).ids).toEqual([gid('Customer', 4), gid('Customer', 1)]);
  await expect(drain(shop.tap({ state: { v: 2 } }))).rejects.toMatchObject({ code: 'invalid_state' });
});

test('a killed run resumes from its last page, even in the middle of a second', async () => {
  const shop = await startShop({ customers: customers(500, (id) => Math.floor(id / 40)) });
  const killed = await drain(shop.tap(), 320);
  const resumed = await drain(shop.tap({ state: killed.state }));
  expect(resumed.ids).toEqual(shop.customers.slice(279).map(({ id }) => id));
});

test.each([
  ['in all', (id) => id],
  ['in one second', (id) => Number(id > 25_100)],
])('gets past the paging cap with over 25,000 %s', async (_name, second) => {
  const shop = await startShop({ customers: customers(25_200, second) });
  const { ids } = await drain(shop.tap({ streams: ['customers'], start_date: '2026-03-01' }));
  expect(new Set(ids).size).toBe(25_200);
});

test('waits for the bucket, and is throttled only when something else has emptied it', async () => {
  const shop = await startShop({ customers: customers(900) });
  expect((await drain(shop.tap({ streams: ['customers'] }))).ids).toHaveLength(900);
  expect(shop.throttled).toBe(0);
  // Six pages of 752 points, less the 1,000 in the bucket, at 100 a second.
  expect(shop.clock - Date.UTC(2026, 10, 1)).toBeCloseTo(35_120, -2);

  shop.clock += 60_000;
  shop.faults = [undefined, () => Object.assign(shop.bucket, { points: 0, at: shop.clock })];
  expect((await drain(shop.tap({ streams: ['customers'] }))).ids).toHaveLength(900);
  expect(shop.throttled).toBe(1);
});

test('outlasts empty pages, 429, 5xx, internal errors and dearer prices', async () => {
  const shop = await startShop({ customers: customers(400), maxCost: 500 });
  shop.faults = [429, 502, undefined, 'empty', 503, undefined, 'INTERNAL_SERVER_ERROR', undefined, 'empty'];
  expect((await drain(shop.tap({ streams: ['customers'] }))).ids).toEqual(shop.customers.map(({ id }) => id));
  expect(shop.faults).toEqual([]);
});

test('gets a new token when a granted one expires', async () => {
  const shop = await startShop({ customers: customers(200) });
  shop.faults = [undefined, () => shop.tokens.clear()];
  expect((await drain(shop.tap({ api: CLIENT }))).ids).toHaveLength(200);
  expect(shop.grants).toBe(2);
});

test.each([
  ['a wrong token', { secret: 'env:WRONG' }, [], 'unauthorized', /wrong, expired or revoked/],
  ['a wrong client', { ...CLIENT, client_secret: 'env:WRONG' }, [], 'unauthorized', /api.client_secret/],
  ['a token that expires', undefined, [undefined, 401, 401], 'unauthorized', /expired/],
  ['data with parts denied', undefined, ['ACCESS_DENIED'], 'unauthorized', /protected customer data/],
  ['a frozen shop', undefined, [402], 'unavailable', /frozen/],
  ['an outage', undefined, many(6, () => 500), 'unavailable', /answered 500/],
  ['endless throttling', undefined, many(10, () => 'THROTTLED'), 'unavailable', /THROTTLED/],
  ['a field that is gone', undefined, ['undefinedField'], 'query_refused', /Upgrade/],
])('stops at %s, and quotes no secret or data', async (_name, api, faults, code, message) => {
  const shop = await startShop({ customers: customers(1) });
  shop.faults = faults;
  const error = await drain(shop.tap({ api })).catch((thrown) => thrown);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(error.message).not.toMatch(/shp(at|ss)_|@/);
});

test('says when old orders are hidden, and how to do without them', async () => {
  const recent = { createdAt: '2026-10-01T00:00:00Z', updatedAt: '2026-10-01T00:00:00Z' };
  const shop = await startShop({ scopes: ['read_orders'], orders: [orderNode(1), orderNode(2, recent)] });
  await expect(drain(shop.tap())).rejects.toThrow(/read_all_orders.*start_date to 2026-09-04/);
  expect((await drain(shop.tap({ start_date: '2026-09-04' }))).ids).toEqual([gid('Order', 2)]);
});

test.each([
  [{}, /needs secrets for its webhooks, api for its tap/],
  [{ api: { client_id: 'app' } }, /both client_id and client_secret/],
  [{ api: { secret: 'env:TOKEN', ...CLIENT } }, /either secret/],
  [{ api: { secret: 'shpat_token' } }, /never the secret itself/],
  [{ api: { secret: 'env:TOKEN', url: 'http://proxy.example' } }, /https/],
  [{ secrets: ['env:SHOP'], extract: {} }, /needs api/],
])('refuses the settings %j', (settings, message) => {
  expect(() => sourceSettings.parse({ type: 'shopify', shop: 'acme.myshopify.com', ...settings })).toThrow(message);
});
