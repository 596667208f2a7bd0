import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { throwWithFlags } from '../../../lib/app/cli/import-flags.ts';
import { openGatherer } from '../../../lib/intake/imports/gather.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { SOURCES } from '../../support/tenant.ts';
import { preview, SETTINGS } from './importing.ts';

const orders = (...rows) => ['order_id,email,date,total,currency', ...rows].join('\n');

test.each([
  [orders('1,,03/04/2025,5,'), 'can be read in more than one way: see "date" on line 2', 'Add --dates dmy|mdy|ymd'],
  [orders('1,,23/04/2025,5,', '2,,04/23/2025,5,'), 'writes its dates in more than one way', 'Add --dates'],
  [orders('1,,2025-04-03,1.234,'), 'see "total" on line 2', 'Add --decimal point|comma'],
  ['order_id,email,date,Brutto\n1,,2025-04-03,5', 'no column for total or price or line total', '--map total=COLUMN'],
  ['email,Email\na@example.com,b@example.com', 'Choose which is the email', '--map email=email, or --map email=Email'],
  ['a@example.com,5\nb@example.com,6', 'seems to have no header', 'or --header-row'],
  ['user_id,event\n7,Played', 'no column for timestamp', 'or --date-from-name timestamp'],
  ['order,email,date,total,status\n1,,2025-04-03,5,Lost', 'a status in "status"', 'for each of:\n  Lost'],
])('what cannot be told is refused, and only the command names the flag (%#)', async (csv, cause, flag) => {
  const refusal = await preview(csv, { strict_statuses: true }).catch((error) => error);
  expect(refusal.message).toContain(cause);
  expect(refusal.message).not.toMatch(/--|Lost/);
  expect(() => throwWithFlags(refusal)).toThrow(flag);
});

test('flags settle it', async () => {
  const options = {
    header: ['Wer', 'date', 'Brutto'],
    map: { email: 'wer', total: 'Brutto' },
    dates: 'mdy',
    decimal: 'comma',
    currency: 'EUR',
    timezone: 'UTC',
  };
  expect((await preview('a@example.com,03/04/2025,1.234', options)).samples).toMatchObject([
    { placed_at: '2025-03-04T00:00:00.000Z', total: '1234', currency: 'EUR', person: { email: 'a@example.com' } },
  ]);
  await expect(preview(orders(), { map: { totl: 'total' } })).rejects.toThrow('Did you mean "total"?');
  await expect(preview(orders(), { into: 'shop' })).rejects.toThrow('cannot be loaded into shop');
});

test('a bad row is rejected with its line and without its values, and its neighbours are not', async () => {
  const { counts, rejects, totals } = await preview(
    orders(
      '1,"two\nlines",2025-04-03,£5,',
      '',
      '2,,never,5,USD',
      '3,,2025-04-03,5,USD,extra',
      '8.20983E+17,,2025-04-03,5,USD',
      '5,,2025-04-03,€5,USD',
      '6,a@example.com,2025-04-03,5,USD',
      '6,b@example.com,2025-04-03,5,USD',
      '7,,2025-04-03,5,USD',
      '7,,2025-04-03,6,USD',
    ),
  );
  expect({ counts, totals }).toEqual({
    counts: { rows: 9, records: 7, accepted: 1, ignored: 0, rejected: 6 },
    totals: { GBP: '5.00' },
  });
  expect(rejects.map(({ lines, message }) => `${lines}: ${message}`)).toEqual([
    '5: On line 5, "date" must be a date, such as 2026-01-31 09:30.',
    expect.stringMatching(/^6: Line 6 has more cells than the header/),
    expect.stringMatching(/^7: .*"order_id" was rounded by a spreadsheet/),
    expect.stringMatching(/^8: .*"total" has a currency sign that is not USD's/),
    '9,10: On line 10, "email" differs from an earlier row of the same order.',
    expect.stringMatching(/^11,12: .*choose it as the line total/),
  ]);
});

test("a total on each row is the order's, unless it is each line's price times its quantity", async () => {
  const rows = ['1,2,5,30', '2,1,5,5', '1,1,15,30', '2,1,5,5'].map((row) => `${row},a@example.com,2025-04-03`);
  const { samples } = await preview(['order,qty,price,total,email,date', ...rows].join('\n'));
  expect(samples.map(({ total, lines }) => [Number(total), lines])).toEqual([
    [30, 2],
    [10, 2],
  ]);
});

test('a footer, and a word for nothing, are nobody', async () => {
  const { samples, rejects } = await preview('id,email,Seats\nNULL,a@example.com,3\nPrinted by Ann,,');
  expect(samples).toEqual([{ id: 'a@example.com', person: { email: 'a@example.com', seats: 3 } }]);
  expect(rejects).toMatchObject([{ lines: [3] }]);
});

test('with two shops, an export must be told its own', async () => {
  const settings = { sources: { ...SETTINGS.sources, outlet: SOURCES.shop } };
  const csv = 'Email,Accepts Marketing,Tax Exempt\na@example.com,yes,no';
  await expect(preview(csv, {}, 'a.csv', settings)).rejects.toThrow(
    'could belong to shop or outlet. Choose its source',
  );
  expect((await preview(csv, { into: 'outlet' }, 'a.csv', settings)).files[0].into).toBe('outlet');
});

test('a gate refuses the whole file, and names its rejects', async () => {
  const settings = { sources: { files: { type: 'file', gate: { max_failure_rate: 0.1 } } } };
  await expect(preview(orders('1,,never,5,'), {}, 'a.csv', settings)).rejects.toThrow(
    /nothing was published[\s\S]*a\.csv:2:/,
  );
});

test('rows far apart are gathered a share at a time', async () => {
  const folder = scratchFolder();
  const gathering = openGatherer(folder, 4000, 500);
  for (let item = 0; item < 300; item++) await gathering.add(`order ${item % 100}`, item);
  const groups = (await Array.fromAsync(gathering.groups())).sort(([a], [b]) => a - b);
  expect(groups).toEqual(Array.from({ length: 100 }, (_, at) => [at, at + 100, at + 200]));
  expect(readdirSync(folder)).toHaveLength(8);
});

test('text that is not in the encoding that was chosen is warned of', async () => {
  const bytes = Buffer.concat([Buffer.from('email,name\nann@example.com,'), Buffer.from([0xc0, 0xed, 0xed, 0xe0])]);
  const warningsIn = async (encoding) => Object.keys((await preview(bytes, { encoding })).warnings);
  expect(await warningsIn('utf-8')).toEqual([expect.stringContaining('Check the encoding')]);
  expect(await warningsIn('windows-1251')).toEqual([]);
});
