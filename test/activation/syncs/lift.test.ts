import { expect, test } from 'vitest';
import { meanDifference, shareDifference } from '../../../lib/activation/syncs/intervals.ts';
import { liftText } from '../../../lib/app/cli/text/destinations.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { useServices } from '../../support/use-services.ts';
import { people, scriptedAudience } from './scripted.ts';

const services = useServices();
const near = (low, high) => ({ low: expect.closeTo(low, 4), high: expect.closeTo(high, 4) });

// The worked examples of Newcombe (1998), for his method 10.
test.each([
  [56, 70, 48, 80, 0.0524, 0.3339],
  [9, 10, 3, 10, 0.1705, 0.809],
  [5, 56, 0, 29, -0.0381, 0.1926],
  [0, 10, 0, 20, -0.1611, 0.2775],
])('%i of %i against %i of %i', (a, ofA, b, ofB, low, high) => {
  expect(shareDifference({ buyers: a, people: ofA }, { buyers: b, people: ofB })).toMatchObject(near(low, high));
});

test('a difference of means has the error of both groups', () => {
  // The standard errors are 3 and 4, which make 5.
  const groups = [
    { people: 100, mean: 30, variance: 900 },
    { people: 25, mean: 20, variance: 400 },
  ];
  expect(meanDifference(...groups)).toMatchObject(near(10 - 9.79982, 10 + 9.79982));
});

test('a hold-out group is never sent, and is compared from the day that each was drawn', async () => {
  const audience = await scriptedAudience(services, { settings: { holdout_percent: 25, batch_size: 1000 } });
  const lift = () => audience.get('/destinations/out/segments/all/lift');
  expect((await lift()).note).toMatch(/^Nobody has been held out/);
  const everyone = people(400);
  await audience.calls(everyone);
  const { true: treated, false: heldOut } = Object.groupBy(everyone, ({ email }) => audience.vendor.held.has(email));
  expect(heldOut.length).toSatisfy((count) => count > 75 && count < 125);
  expect((await audience.figures()).excluded).toEqual({ held_out: heldOut.length });
  expect(await lift()).toMatchObject({ buyer_share: null, note: expect.stringMatching(/too little to tell/) });

  const buy = (buyers, amount, hours, isCancelled = false) =>
    audience.platform.db.query(
      `insert into ${viewsOf(audience.name)}.orders
         (subject, source, id, profile_id, placed_at, cancelled_at, is_test, refunded, is_missing_rate, tenant_spent, record_id)
       select gen_random_uuid(), 'shop', id, id, $3, case when $4 then now() end, false, 0, false, $2, '' from unnest($1::text[]) as id`,
      [buyers.map(({ id }) => id), amount, new Date(Date.now() + hours * 3_600_000), isCancelled],
    );
  await buy(treated.slice(0, 150), '10.10', 1);
  await buy(treated.slice(0, 5), '1.00', 2);
  await buy(heldOut.slice(0, 10), '10.10', 1);
  await buy(heldOut, '99.00', -1);
  await buy(heldOut, '99.00', 1, true);
  // Those who bought have left the segment, and still count.
  const buyers = new Set(treated.slice(0, 50));
  audience.wait(3);
  await audience.calls(everyone.map((one) => ({ ...one, isMember: !buyers.has(one) })));

  const measured = await lift();
  expect(measured).toMatchObject({
    treated: { people: treated.length, buyers: 150, revenue: '1520.00' },
    held_out: { people: heldOut.length, buyers: 10, revenue: '101.00' },
    crossed_over: 0,
    buyer_share: { difference: expect.closeTo(150 / treated.length - 10 / heldOut.length, 3), verdict: 'higher' },
    revenue_per_person: { difference: (1520 / treated.length - 101 / heldOut.length).toFixed(2), verdict: 'higher' },
  });
  expect(liftText(measured)).toMatch(/Share who bought: higher among the treated, [\d.]+ points \(95% interval/);
});
