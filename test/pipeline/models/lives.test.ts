import { expect, test } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { extract, startShop } from '../../sources/shopify/tap/server.ts';
import { seeded } from '../../support/full-order.ts';
import { SEED } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { shopify } from '../../support/webhooks.ts';
import { randomLife } from './lives.ts';
import { disputeNodesOf, disputeWebhooks, dollars, orderBody, orderNodeOf, webhooksOf } from './payloads.ts';

const services = useServices();
const ORDERS = 240;
const SALES = ['gross', 'discounts', 'returns', 'shipping', 'tax', 'refunded'];
const PRODUCTS = ['units', 'units_returned', 'gross', 'discounts', 'returns'];

const random = seeded(SEED);
const lives = Array.from({ length: ORDERS }, (_, index) => randomLife(random, index + 1));
const entries = lives.flatMap(({ id, ledger }) => ledger.map((entry) => ({ order: id, ...entry })));
const total = (among, ...figures) =>
  among.reduce((sum, entry) => figures.reduce((part, figure) => part + Number(entry[figure] ?? 0), sum), 0);
const netOf = (among) => dollars(total(among, 'gross', 'discounts', 'returns'));

/** The figures' sums for each key, but for keys that have none. */
function tally(among, keyOf, figures) {
  const sums = [...Map.groupBy(among, keyOf)].map(([key, some]) => [key, figures.map((one) => total(some, one))]);
  return Object.fromEntries(sums.flatMap(([key, values]) => (values.some(Boolean) ? [[key, values.join(' ')]] : [])));
}

const query = ({ platform, name }, sql) => platform.db.query(sql.replace('$views', viewsOf(name)));
const inCents = (...columns) => columns.map((column) => `(${column} * 100)::int as ${column}`).join(', ');

async function expectTotals(tenant) {
  const profiles = await query(
    tenant,
    "select traits ->> 'email' as email, round(total_spent, 2) as spent, round(net_sales, 2) as net from $views.profiles",
  );
  expect(Object.fromEntries(profiles.map(({ email, spent, net }) => [email, `${spent} ${net}`]))).toEqual(
    Object.fromEntries(lives.map(({ email, spent, ledger }) => [email, `${dollars(spent)} ${netOf(ledger)}`])),
  );
}

async function expectLedger(tenant) {
  await expectTotals(tenant);
  const common = `order_id as order, (occurred_at at time zone 'UTC')::date::text as day, (gross_sales * 100)::int as gross`;
  const byDay = ({ order, day }) => `${order} ${day}`;
  const sales = await query(tenant, `select ${common}, ${inCents(...SALES.slice(1))} from $views.sales_lines`);
  expect(tally(sales, byDay, SALES)).toEqual(tally(entries, byDay, SALES));

  const byProduct = (entry) => `${byDay(entry)} ${entry.product}`;
  const goods = entries.filter(({ product }) => product);
  const products = await query(
    tenant,
    `select ${common}, product, units, units_returned, ${inCents('discounts', 'returns')} from $views.product_sales`,
  );
  expect(tally(products, byProduct, PRODUCTS)).toEqual(tally(goods, byProduct, PRODUCTS));

  const inMarch = (among) => among.filter(({ day }) => day.startsWith('2026-03'));
  const march = 'from=2026-03-01&to=2026-03-31';
  expect((await tenant.get(`/reports/sales?${march}`)).totals).toMatchObject({
    net_sales: netOf(inMarch(entries)),
    orders: total(inMarch(entries), 'orders'),
  });
  const [best] = (await tenant.get(`/reports/products?${march}`)).products;
  expect(best.net_sales).toBe(netOf(inMarch(goods).filter(({ product }) => `${product}` === best.product)));
  const { cohorts } = await tenant.get('/reports/cohorts?from=2026-01-01&to=2026-11-30');
  const cumulative = cohorts.map(({ periods }) => ({ gross: periods.at(-1)?.cumulative_net_sales.replace('.', '') }));
  expect(netOf(cumulative)).toBe(netOf(entries));
}

test('the lives have each kind of step', () => {
  const refunds = lives.flatMap(({ versions }) => versions.at(-1).refunds);
  const kinds = {
    dearerExchange: refunds.some(({ isReturn, money }) => isReturn && !money),
    cheaperExchange: refunds.some(({ isReturn, money }) => isReturn && money),
    removal: refunds.some(({ restock }) => restock === 'cancel'),
    storeCredit: refunds.some(({ gateway }) => gateway === 'shopify_store_credit'),
    cancellation: lives.some(({ versions }) => versions.at(-1).cancelledAt),
    lostDispute: lives.some(({ dispute }) => dispute?.status === 'lost'),
  };
  expect(Object.keys(kinds).filter((kind) => !kinds[kind])).toEqual([]);
});

test('webhooks in any order give the ledger, and a backfill after them changes nothing', async () => {
  const tenant = await newTenant(services);
  const shuffled = lives
    .flatMap(webhooksOf)
    .map((webhook) => [random(1e9), webhook])
    .sort(([a], [b]) => a - b)
    .map(([, webhook]) => webhook);
  await tenant.load(...shuffled.splice(0, shuffled.length / 2));
  await tenant.load(...shuffled);
  await expectLedger(tenant);
  await backfill(tenant);
  await expectLedger(tenant);
});

async function backfill(tenant) {
  const shop = await startShop({
    orders: lives.map(orderNodeOf),
    disputes: lives.flatMap(disputeNodesOf),
    scopes: ['read_all_orders', 'read_shopify_payments_disputes'],
  });
  await extract(tenant, shop);
  await tenant.load();
}

test('a backfill alone gives the ledger', async () => {
  const tenant = await newTenant(services);
  await backfill(tenant);
  await expectLedger(tenant);
});

test("an order's last webhook alone gives its totals", async () => {
  const tenant = await newTenant(services);
  const last = lives.map(({ versions }) => shopify('orders/updated', orderBody(versions.at(-1))));
  await tenant.load(...last, ...lives.flatMap(disputeWebhooks));
  await expectTotals(tenant);
});
