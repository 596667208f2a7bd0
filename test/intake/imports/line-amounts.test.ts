import { describe, expect, test } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { importText, plan, preview, SETTINGS } from './importing.ts';

const services = useServices();

/** Each order has a line of 10.00 for each of its amounts. */
function file(heading, ...orders) {
  const rows = orders.flatMap((amounts, order) =>
    amounts.map((amount, line) => `${order + 1},ann@example.com,2026-03-01,Tea ${line},10.00,${amount}`),
  );
  return [`order_id,email,date,product,price,${heading}`, ...rows].join('\n');
}

const totalsOf = ({ samples }) => samples.map(({ total }) => Number(total));

describe.each([
  ['tax', 1],
  ['shipping', 1],
  ['discount', -1],
])('%s', (field, sign) => {
  const perLine = file(field, [2, 2], [2, 3]);

  test("that is equal on one order's rows and not on another's is asked about, and then added up", async () => {
    const { error } = await plan(perLine);
    expect(error.code).toBe('ambiguous_file');
    expect(error.message).toContain(`on lines 2 and 3 with the same "${field}"`);
    const report = await preview(perLine, { map: { [`line_${field}`]: field } });
    expect([totalsOf(report), report.warnings]).toEqual([[20 + 4 * sign, 20 + 5 * sign], {}]);
  });

  test("that is said to be the order's counts once, and rows that disagree are told the other way", async () => {
    const report = await preview(perLine, { map: { [field]: field } });
    expect(totalsOf(report)).toEqual([20 + 2 * sign]);
    expect(JSON.stringify(report.rejects)).toContain(`choose it as the line ${field}`);
  });

  test('that only ever repeats counts once, with a warning until three orders bear that out', async () => {
    const report = await preview(file(field, [2, 2]));
    expect(totalsOf(report)).toEqual([20 + 2 * sign]);
    expect(Object.keys(report.warnings)).toEqual([expect.stringContaining(`choose it as the line ${field}`)]);
    expect((await preview(file(field, [2, 2], [3, 3], [4, 4]))).warnings).toEqual({});
  });

  test("under a line's heading is read only when asked, since the price may take it in", async () => {
    expect(totalsOf(await preview(file(`Line ${field}`, [2, 3])))).toEqual([20]);
  });
});

test("the refunds of an order's lines are added up, also after a restore", { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  await importText(tenant, file('Returned', ['-2.00', '-2.00'], ['', '-3.00']), { map: { line_refunded: 'Returned' } });
  await tenant.load();
  expect((await tenant.profile('ann@example.com')).total_spent).toBe('33.00');
  expect(await (await tenant.restored()).rows('orders')).toEqual(await tenant.rows('orders'));
});
