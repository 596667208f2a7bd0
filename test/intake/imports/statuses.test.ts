import { expect, test } from 'vitest';
import { importText as describeImport } from '../../../lib/app/cli/text/imports.ts';
import { SOURCES } from '../../../lib/sources/registry.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { importText, plan, preview, SETTINGS } from './importing.ts';

const services = useServices();

/** Of one buyer, at 1, 2, 4 and so on, so that a sum shows which count. */
const orders = (email, ...statuses) =>
  [
    'Order ID,Email,Date,Total,Status',
    ...statuses.map((status, at) => `${email}${at},${email},2026-03-02,${2 ** at},${status}`),
  ].join('\n');
const counting = ({ values }) =>
  values.map(({ text, rows, counts_as, basis }) => `${text} ${rows} ${counts_as} ${basis}`);

test('orders that were cancelled, failed or refunded are not spent, in any words, nor after a restore', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await importText(tenant, orders('ann@example.com', 'wc-completed', 'wc-cancelled', 'wc-failed', 'wc-refunded'));
  await importText(tenant, orders('bo@example.com', 'storniert', 'Bezahlt', 'erstattet', 'ANNULÉE'));
  const statuses = { 'sent  BACK': 'refunded', quote: 'ignored', pending: 'cancelled', Collectable: 'paid' };
  await importText(tenant, orders('cy@example.com', 'Sent back', 'Quote', 'Collectable', 'pending'), { statuses });
  await tenant.load();

  const people = await Promise.all(['ann', 'bo', 'cy'].map((name) => tenant.profile(`${name}@example.com`)));
  expect(people.map(({ total_spent }) => total_spent)).toEqual(['1.00', '2.00', '4.00']);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 12, loaded: 11, ignored: 1 });
  expect(await (await tenant.restored()).rows('orders')).toEqual(await tenant.rows('orders'));
});

test('each status is listed with how it counts, and one that is not understood can hold the import back', async () => {
  const csv = orders('ann@example.com', 'Paid', 'paid', 'on-hold', 'Lost', 'void');
  const refused = await plan(csv, { strict_statuses: true });
  expect(refused.error).toMatchObject({ code: 'unknown_status', fixes: [{ option: 'statuses' }] });
  const usual = ['Paid 2 paid known', 'on-hold 1 paid guessed'];
  expect(counting(refused.headings[0])).toEqual([...usual, 'Lost 1 null unknown', 'void 1 cancelled known']);

  const [answered] = (await plan(csv, { statuses: { lost: 'cancelled', onhold: 'cancelled' } })).plans;
  expect(counting(answered)).toEqual([...usual, 'Lost 1 cancelled chosen', 'void 1 cancelled known']);
  expect(Object.keys(answered.warnings)).toEqual([
    expect.stringContaining('does not show that the order was paid'),
    expect.stringContaining('Check its spelling'),
  ]);
});

test('otherwise one that is not understood counts as it did in 0.1.0, and the command says so', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const report = await importText(tenant, orders('ann@example.com', 'paid', 'Lost'));
  expect(describeImport(report)).toMatch(
    /Lost +1 +Paid.*\(not understood\).*A status in "Status" is not understood. It counts as paid/s,
  );
  await tenant.load();
  expect((await tenant.profile('ann@example.com')).order_count).toBe(2);
});

test('a column with a different status on every row gives a list of bounded length', async () => {
  const rows = Array.from({ length: 80 }, (_, at) => `ann@example.com,2026-03-02,5,step ${at}`);
  const [{ values }] = (await plan(['email,date,total,status', ...rows].join('\n'))).headings;
  expect([values.length, values.at(-1)]).toMatchObject([51, { key: null, rows: 30, basis: 'unknown' }]);
});

test('a status under another heading is asked about, or warned of beside the one that is read', async () => {
  const csv = orders('ann@example.com', 'paid', 'cancelled').replace('Status', 'Zahlstatus');
  expect((await plan(csv)).error.fixes).toMatchObject([{ field: 'status', value: 'Zahlstatus' }, { value: '' }]);
  expect((await plan(csv, { map: { status: '' } })).error).toBeUndefined();
  const { plans } = await plan('email,date,total,Status,Refund status\nann@example.com,2026-03-02,5,shipped,refunded');
  expect(Object.keys(plans[0].warnings)).toEqual([expect.stringMatching(/^"Refund status" says/)]);
});

test('a refunded order with no refunded amount is refunded in full', async () => {
  const rows = ['1,0.00', '2,3.00'].map((cells) => `${cells},ann@example.com,2026-03-02,5,refunded`);
  const { samples } = await preview(['order,refunded,email,date,total,status', ...rows].join('\n'));
  expect(samples.map(({ refunded }) => Number(refunded))).toEqual([5, 3]);
});

test("a record keeps only the choices that change it, so the others are duplicates of release 0.1.0's", async () => {
  const statuses = { lost: 'cancelled', storniert: 'cancelled', kept: 'paid' };
  const { records } = await plan(orders('ann@example.com', 'paid', 'storniert', 'kept', 'lost'), { statuses });
  const released =
    '{"v":1,"columns":{"order_id":"Order ID","email":"Email","date":"Date","total":"Total","status":"Status"},"dates":"dmy","decimal":"point","timezone":"America/New_York","currency":"USD","into":"files"}';
  expect(records.map(({ reading }) => JSON.stringify(reading))).toEqual([
    ...[released, released, released],
    released.replace(/}$/, ',"statuses":{"lost":"cancelled"}}'),
  ]);

  // Nobody was asked about this status then, and a rebuild cannot ask.
  const body = JSON.stringify({ rows: [records[3].rows[0].cells] });
  const { facts } = SOURCES.file.map(
    { topic: 'orders', received_at: day(9), headers: { reading: released }, body },
    {},
    {},
  );
  expect(facts.orders).toMatchObject([{ total: '8', cancelled_at: null }]);
});
