import { beforeAll, expect, test } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { importText } from '../../intake/imports/importing.ts';
import { erase } from '../../operations/privacy/erasing.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, order, refund, stripe } from '../../support/webhooks.ts';

const services = useServices();
const seconds = (date) => Date.parse(day(date)) / 1000;

const paid = (id, fields) => stripe('charge.succeeded', charge(`ch_${id}`, `${id}@example.com`, 8000, fields));
const disputeOf = (id, status, fields) => ({
  ...{ object: 'dispute', id: `dp_${id}`, charge: `ch_${id}`, created: seconds(5), currency: 'usd', amount: 8000 },
  ...{ status, ...fields },
});
const disputed = (id, status, date, fields) =>
  stripe('charge.dispute.updated', disputeOf(id, status, fields), day(date));
const listed = (record) => ({
  ...{ source: 'billing', topic: 'singer/disputes', stream: 'disputes' },
  body: JSON.stringify({ type: 'RECORD', stream: 'disputes', record, time_extracted: day(30) }),
});
const refunded = (id, amount, date) =>
  stripe(
    'refund.created',
    { object: 'refund', id: `re_${id}`, charge: `ch_${id}`, amount, currency: 'usd', created: seconds(date) },
    day(date),
  );
const linked = (id) => [order(id, `${id}@example.com`, '80.00'), paid(id, { metadata: { order_id: `${id}` } })];

/** What befalls a charge of 80 that was made on 1 March, and the net sales that each later day of March loses. */
const CASES = {
  lost: [(id) => [paid(id), disputed(id, 'needs_response', 5), disputed(id, 'lost', 20)], { 20: 80 }],
  'lost, and updated later': [(id) => [disputed(id, 'lost', 25), disputed(id, 'lost', 20), paid(id)], { 20: 80 }],
  won: [(id) => [paid(id), disputed(id, 'won', 20), disputed(id, 'under_review', 20)], {}],
  'won after it was lost': [(id) => [paid(id), disputed(id, 'won', 25), disputed(id, 'lost', 20)], {}],
  'under appeal': [(id) => [paid(id), disputed(id, 'appeal_needs_response', 20), disputed(id, 'under_review', 20)], {}],
  'lost on appeal': [
    (id) => [paid(id), disputed(id, 'lost', 10), disputed(id, 'appeal_under_review', 20), disputed(id, 'lost', 20)],
    { 20: 80 },
  ],
  'lost in two parts': [
    (id) => [
      paid(id),
      disputed(id, 'lost', 10, { amount: 3000 }),
      disputed(id, 'lost', 20, { id: 'dp_b', amount: 500 }),
    ],
    { 10: 30, 20: 5 },
  ],
  'lost after a refund': [(id) => [paid(id), refunded(id, 3000, 3), disputed(id, 'lost', 20)], { 3: 30, 20: 50 }],
  'refunded after it was lost': [(id) => [paid(id), refunded(id, 3000, 25), disputed(id, 'lost', 20)], { 20: 80 }],
  'lost, and only listed': [(id) => [paid(id), listed(disputeOf(id, 'lost'))], { 5: 80 }],
  'lost, and listed too': [(id) => [paid(id), listed(disputeOf(id, 'lost')), disputed(id, 'lost', 20)], { 20: 80 }],
  'linked to an order, and lost': [(id) => [...linked(id), disputed(id, 'lost', 20)], { 20: 80 }],
  'linked to an order, and refunded': [(id) => [...linked(id), refunded(id, 3000, 3)], { 3: 30 }],
  'linked to an order that lists the refund too': [
    (id) => [...linked(id), refunded(id, 3000, 2), refund(1, id, '30.00')],
    { 2: 30 },
  ],
};
const cases = Object.entries(CASES).map(([name, rest], index) => [name, index + 1, ...rest]);

let tenant;
beforeAll(async () => {
  const billing = { ...SOURCES.billing, link_orders: { source: 'shop' } };
  tenant = await newTenant(services, { sources: { ...SOURCES, billing, files: { type: 'file' } } });
  const histories = cases.map(([, id, recordsOf]) => recordsOf(id));
  // The last record of each comes by itself, and must find the rest.
  await tenant.load(...histories.flatMap((records) => records.slice(0, -1)));
  await tenant.load(...histories.map((records) => records.at(-1)));
});

async function expectLosses(id, losses) {
  const { id: profile, total_spent } = await tenant.profile(`${id}@example.com`);
  const rows = await tenant.platform.db.query(
    `select extract(day from occurred_at at time zone 'UTC') as date, -sum(net_sales)::float8 as lost
     from ${viewsOf(tenant.name)}.sales_lines where profile_id = $1 and kind <> 'sale' group by 1 having sum(net_sales) <> 0`,
    [profile],
  );
  expect(Object.fromEntries(rows.map(({ date, lost }) => [date, lost]))).toEqual(losses);
  expect(total_spent).toBe(
    Object.values(losses)
      .reduce((left, lost) => left - lost, 80)
      .toFixed(2),
  );
}

test.each(cases)('a charge that is disputed or refunded: %s', (_name, id, _records, losses) =>
  expectLosses(id, losses),
);

test("an export's dispute counts, and once beside its webhook", async () => {
  const row = (id, status) =>
    `ch_${id},2026-03-01 12:00:00,80.00,usd,Paid,${id}@example.com,80.00,2026-03-05 12:00:00,${status}`;
  const heading =
    'id,Created date (UTC),Amount,Currency,Status,Customer Email,Disputed Amount,Dispute Date (UTC),Dispute Status';
  await importText(tenant, [heading, row(1, 'lost'), row(91, 'lost'), row(92, 'won')].join('\n'));
  await tenant.load();
  await expectLosses(1, { 20: 80 });
  await expectLosses(91, { 5: 80 });
  await expectLosses(92, {});
  expect(await tenant.orders('91@example.com')).toMatchObject([
    { total: '80.00', refunded: '0.00', disputed: '80.00' },
  ]);
  const disputes = (await tenant.rows('disputes')).filter(({ order_id }) => ['ch_1', 'ch_91'].includes(order_id));
  expect(disputes.map(({ id }) => id).sort()).toEqual(['ch_91', 'dp_1']);
});

test("a linked charge's lost dispute stays off its order when the buyer is erased, and after a rebuild", async () => {
  const billing = { ...SOURCES.billing, link_orders: { source: 'shop' } };
  const shop = await newTenant(services, { sources: { ...SOURCES, billing } });
  await shop.load(...linked(1), disputed(1, 'lost', 20, { amount: 3000 }));
  const anonymous = [{ profile_id: null, spent: '50.0000', disputed: '30.0000' }];
  await erase(shop, { profile_id: (await shop.profile('1@example.com')).id });
  expect(await shop.rows('orders')).toMatchObject(anonymous);
  await shop.rebuild();
  expect(await shop.rows('orders')).toMatchObject(anonymous);
});
