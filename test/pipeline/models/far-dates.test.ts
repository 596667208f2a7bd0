import { beforeAll, expect, test } from 'vitest';
import { withHistory } from '../../../lib/analytics/predict/history.ts';
import { defineReportViews } from '../../../lib/analytics/reports/views.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, event, order, refund, stripe } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const dated = (id, email, at) => order(id, email, '10.00', { created_at: at, updated_at: at });

let tenant;
beforeAll(async () => {
  tenant = await newTenant(services, { timezone: 'America/Los_Angeles' });
  const price = { unit_amount: 500, currency: 'usd', recurring: { interval: 'month', interval_count: 1 } };
  const subscription = { object: 'subscription', id: 'sub_1', status: 'active', currency: 'usd', start_date: 0 };
  await tenant.load(
    dated(1, ANN, '0001-01-01T00:00:00Z'),
    dated(2, ANN, day(1)),
    refund(1, 2, '1.00', { created_at: '0001-01-01T00:00:00Z' }),
    stripe('charge.succeeded', charge('ch_1', ANN, 1000, { created: 0 })),
    dated(3, BOB, '9999-12-31T23:59:59Z'),
    event({ email: ANN, timestamp: '0001-01-01T00:00:00Z' }),
    stripe('customer.subscription.updated', { ...subscription, items: { data: [{ quantity: 1, price }] } }),
  );
  await defineReportViews(tenant.platform.db, tenant.name, tenant.platform.project.tenants[tenant.name]);
});

test('a misdated order is flagged, and counts in its buyer’s money but not in their dates', async () => {
  expect(await tenant.orders(ANN)).toMatchObject([
    { placed_at: '0001-01-01T00:00:00.000Z', is_misdated: true },
    { placed_at: '1970-01-01T00:00:00.000Z', is_misdated: true },
    { is_misdated: false },
  ]);
  const profile = await tenant.profile(ANN);
  expect(profile).toMatchObject({ order_count: 3, total_spent: '29.00', first_order_at: '2026-03-01T12:00:00.000Z' });
  expect((await tenant.get(`/profiles/${profile.id}/timeline`)).timeline.length).toBeGreaterThanOrEqual(3);
  expect((await tenant.profile(BOB)).last_order_at).toMatch(/^2026-12-01/);
});

test.each([
  ['sales_by_day', 'first_day', '2026-03-01'],
  ['sales_by_month', 'first_day', '2026-03-01'],
  ['cohorts_by_week', 'cohort', '2026-02-23'],
])('%s starts with the first true date', async (view, column, first) => {
  const sql = `select min(${column})::text as first from ${viewsOf(tenant.name)}.${view}`;
  expect(await tenant.platform.db.query(sql)).toEqual([{ first }]);
});

test('a subscription that began at no true date starts no calendar, and is still counted', async () => {
  const sql = `select count(*) < 3650 as is_short, max(mrr) as mrr from ${viewsOf(tenant.name)}.subscriptions_by_day`;
  expect(await tenant.platform.db.query(sql)).toEqual([{ is_short: true, mrr: '5.00' }]);
});

test('its buyer joins the cohort of their first true order, and predictions see only that one', async () => {
  const { cohorts } = await tenant.get('/reports/cohorts?from=2026-03-01&to=2026-03-31');
  expect(cohorts).toMatchObject([{ customers: 1, periods: [{ net_sales: '9.00' }] }]);
  const scope = { tenant: tenant.name, timezone: 'UTC', asOf: Date.UTC(2026, 5) / 86_400_000 };
  const purchases = await tenant.platform.db.withSession((session) =>
    withHistory(session, scope, () => session.query('select spent::float8 from purchases')),
  );
  expect(purchases).toEqual([{ spent: 9 }]);
});
