import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sum } from '../../lib/core/values/decimal.ts';
import { importPath, previewPath, SETTINGS } from '../intake/imports/importing.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const corpus = (...parts) => join(process.env.TRIBUTARY_CORPUS, ...parts);
const totalOf = (rows) => Number(sum(rows.map(({ total }) => total)));
const countBy = (rows, field) =>
  Object.fromEntries([...Map.groupBy(rows, (row) => row[field])].map(([value, group]) => [value, group.length]));

async function load(prefix, settings = {}) {
  const tenant = await newTenant(services, { ...SETTINGS, ...settings });
  const reports = [];
  for (const name of readdirSync(corpus('exports')).filter((name) => name.startsWith(prefix)))
    reports.push(await importPath(tenant, corpus('exports', name)));
  await tenant.load();
  expect(reports.flatMap(({ rejects }) => rejects)).toEqual([]);
  return {
    tenant,
    report: reports[0],
    orders: await tenant.rows('orders'),
    profiles: (await tenant.get('/profiles')).profiles,
  };
}

test("Shopify's orders", async () => {
  const { report, orders, profiles } = await load('shopify_orders', { currency: 'EUR' });
  expect([report.counts.rows, totalOf(orders), countBy(orders, 'financial_status')]).toEqual([
    40,
    14089.04,
    { paid: 18, pending: 1 },
  ]);
  expect(orders.filter(({ profile_id }) => !profile_id)).toHaveLength(10);
  expect(profiles.map(({ order_count }) => order_count).sort()).toEqual([2, 3, 4]);
});

test("Shopify's customers", async () => {
  const { profiles } = await load('shopify_customers');
  const added = (trait) => Number(sum(profiles.map(({ traits }) => String(traits[trait]))));
  expect(countBy(profiles, 'email_consent')).toEqual({ subscribed: 3, unknown: 13 });
  expect([added('shopify_amount_spent'), added('shopify_orders_count')]).toEqual([997.12, 26]);
  expect(profiles.map(({ traits }) => traits.postal_code)).toContain('07175');
});

test("Shopify's import template, one of whose lines has slipped by a cell", async () => {
  const { tenant, report, orders } = await load('shopify_transporter');
  expect([report.counts.rows, orders.map(({ name }) => name)]).toEqual([4, ['#MA-1097', '#MA-1098']]);
  expect((await tenant.rows('order_lines')).map(({ sku }) => sku)).toEqual(['a-123', null, 'b-001']);
});

test("Stripe's payments", async () => {
  expect((await load('stripe')).report.files).toMatchObject([{ layout: 'stripe_payments', into: 'billing', rows: 0 }]);
});

test("Mailchimp's audience", async () => {
  const { profiles } = await load('mailchimp');
  const traits = profiles.map(({ traits }) => traits);
  expect(countBy(traits, 'mailchimp_status')).toEqual({ subscribed: 5, unsubscribed: 5, cleaned: 5 });
  expect(countBy(profiles, 'email_consent')).toEqual({ subscribed: 5, unsubscribed: 10 });
  expect(traits.find(({ email }) => email === 'c2@example.com')).toMatchObject({
    first_name: 'Simet',
    mailchimp_tags: ['Editors'],
  });
});

test('Online Retail', async () => {
  const { tenant, orders } = await load('online_retail', { currency: 'GBP', timezone: 'Europe/London' });
  expect([orders.length, totalOf(orders), countBy(orders, 'currency')]).toEqual([2025, 748957.02, { GBP: 2025 }]);
  expect(orders.filter(({ id }) => id.startsWith('C'))).toHaveLength(326);
  expect((await tenant.rows('order_lines')).length).toBe(42481);
  expect((await tenant.get('/status')).profiles).toBe(948);
  expect(await tenant.profile({ user_id: '17850' })).toBeDefined();

  // These were summed from the files with Python's csv and decimal modules.
  const december = 'from=2010-12-01&to=2010-12-23';
  const { totals, periods } = await tenant.get(`/reports/sales?${december}&by=week`);
  expect(periods.map(({ net_sales }) => net_sales)).toEqual(['181847.25', '270287.03', '207052.17', '89770.57']);
  expect(totals).toMatchObject({
    gross_sales: '823746.14',
    returns: '-74789.12',
    orders: 1699,
    customers: 885,
    repeat_rate: 0.2972,
  });
  expect((await tenant.get(`/reports/products?${december}&limit=3`)).products).toMatchObject([
    { product: '22423', net_sales: '26897.36', units: 2103 },
    { product: 'DOT', net_sales: '24671.19', units: 54 },
    { product: '84029E', net_sales: '9291.73', units: 1838 },
  ]);
});

test('CDNOW, which has neither a header nor order ids', async () => {
  const header = ['master', 'customer_id', 'date', 'cds', 'total'];
  const { counts, totals } = await previewPath(corpus('cdnow', 'CDNOW_sample.txt'), { header });
  expect([counts.accepted, totals]).toEqual([6919, { USD: '244091.94' }]);
});
