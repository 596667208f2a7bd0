import { beforeAll, expect, test } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { stripe } from '../../support/webhooks.ts';
import { columns } from './columns.ts';

const services = useServices();
let tenant;

const noon = (date) => `2026-${date}T12:00:00Z`;
const seconds = (date) => Date.parse(noon(date)) / 1000;

/** Each version is the day that it was sent, a status, a price in minor units, and any other fields. */
function subscription(id, started, recurring, versions, common = {}) {
  return versions.map(([date, status, unit_amount, fields]) => {
    const items = { data: [{ quantity: 1, price: { unit_amount, recurring } }] };
    const object = { object: 'subscription', id, customer: `cus_${id}`, currency: 'usd', start_date: seconds(started) };
    return stripe('customer.subscription.updated', { ...object, status, items, ...common, ...fields }, noon(date));
  });
}

beforeAll(async () => {
  const month = { interval: 'month', interval_count: 1 };
  tenant = await newTenant(services, {
    rates: [
      { currency: 'EUR', from: '2026-01-01', rate: '1.1' },
      { currency: 'EUR', from: '2026-02-01', rate: '2' },
    ],
    segments: { gone: { where: { field: 'subscription_status', eq: 'canceled' } } },
  });
  await tenant.load(
    ...subscription('grows', '01-05', month, [
      ['01-05', 'active', 1000],
      ['02-05', 'past_due', 1000],
      ['02-10', 'active', 2500],
      ['03-10', 'active', 2000],
    ]),
    // 100 a year is 8.33 a month.
    ...subscription(
      'tries',
      '01-20',
      { interval: 'year', interval_count: 1 },
      [
        ['01-20', 'trialing', 10_000],
        ['02-03', 'active', 10_000],
      ],
      { trial_end: seconds('02-03') },
    ),
    // 30 euros a quarter are 11 a month. It is first heard of long after it ended, as in a backfill.
    ...subscription('old', '01-10', { interval: 'month', interval_count: 3 }, [
      ['06-01', 'canceled', 3000, { currency: 'eur', ended_at: seconds('03-31') }],
    ]),
    ...subscription('never_paid', '01-10', month, [
      ['06-01', 'canceled', 7700, { trial_end: seconds('01-24'), ended_at: seconds('01-12') }],
    ]),
    // 3 a week are 13 a month.
    ...subscription('brief', '03-02', { interval: 'week', interval_count: 1 }, [
      ['03-02', 'active', 300],
      ['03-16', 'unpaid', 300],
    ]),
    ...subscription('metered', '02-15', month, [['02-15', 'active', null]]),
  );
});

const report = (query) => tenant.get(`/reports/subscriptions?${query}`);

test('recurring revenue moves by what began, grew, shrank and ended', async () => {
  const { periods, totals } = await report('from=2026-01-01&to=2026-04-30&by=month');
  expect(columns([...periods, totals], 'new_mrr expansion_mrr contraction_mrr churned_mrr mrr arr')).toEqual([
    ['21.00', '0.00', '0.00', '0.00', '21.00', '252.00'],
    ['8.33', '15.00', '0.00', '0.00', '44.33', '531.96'],
    ['13.00', '0.00', '-5.00', '-24.00', '28.33', '339.96'],
    ['0.00', '0.00', '0.00', '0.00', '28.33', '339.96'],
    ['42.33', '15.00', '-5.00', '-24.00', '28.33', '339.96'],
  ]);
});

test('churn is of those that were paying when the period began', async () => {
  const { periods, previous } = await report('from=2026-03-01&to=2026-04-30&by=month');
  const names = 'subscriptions new_subscriptions churned_subscriptions churn_rate subscriptions_missing_amount';
  expect(columns([...previous.periods, ...periods], names)).toEqual([
    [2, 2, 0, null, 0],
    [4, 2, 0, 0, 1],
    [3, 1, 2, 0.25, 1],
    [3, 0, 0, 0, 1],
  ]);
});

test('a segment has only its members’ subscriptions', async () => {
  const { periods } = await report('from=2026-03-30&to=2026-03-31&segment=gone');
  expect(columns(periods, 'mrr churn_rate')).toEqual([
    ['11.00', 0],
    ['0.00', 1],
  ]);
});
