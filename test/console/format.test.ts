import { expect, test } from 'vitest';
import { date, dateTime, duration, money, readable, tally } from '../../console/format.ts';
import { enterTenant } from '../../console/tenant.ts';

const LATE = '2026-03-01T23:30:00Z';
const plain = (text) => text.replace(/\s/g, ' ');

test.each([
  ['US', 'USD', 'America/Los_Angeles', '$1,234.50', 'Mar 1, 2026, 3:30 PM', 'Mar 1, 2026'],
  ['GB', 'GBP', 'Europe/London', '£1,234.50', '1 Mar 2026, 23:30', '1 Mar 2026'],
  ['DE', 'EUR', 'Europe/Berlin', '€1.234,50', '2 Mar 2026, 00:30', '1 Mar 2026'],
])('money and dates follow a tenant in %s', (country, currency, timezone, ...expected) => {
  enterTenant({ country, currency, timezone });
  expect([money('1234.50'), dateTime(LATE), date('2026-03-01')].map(plain)).toEqual(expected);
});

test("an amount keeps every digit, and its own currency's places", () => {
  enterTenant({ country: 'US', currency: 'USD' });
  expect([money('90071992547409931.01'), money('1500', 'JPY'), money(null)]).toEqual([
    '$90,071,992,547,409,931.01',
    '¥1,500',
    '–',
  ]);
});

test('a duration is in the unit that suits it', () => {
  enterTenant({ country: 'US' });
  expect([0.0421, 3.26, 119, 600, 9000].map(duration)).toEqual(['0.042 sec', '3.3 sec', '119 sec', '10 min', '2.5 hr']);
});

test("a server's message gets the tenant's times, but for an example or a quoted value", () => {
  enterTenant({ country: 'GB', timezone: 'Europe/Berlin' });
  expect(plain(readable('Nothing since 2026-03-01T23:30:00.123Z. Check it.'))).toBe(
    'Nothing since 2 Mar 2026, 00:30. Check it.',
  );
  for (const kept of [`Give a time, such as 2026-01-31 or ${LATE}.`, `"${LATE}" is too late.`])
    expect(readable(kept)).toBe(kept);
});

test.each([
  ['shop: The score is 0%. See: tributary warnings', 'shop: The score is 0%.'],
  ['shop: Files are parked. See: tributary files --state parked', 'shop: Files are parked.'],
  [
    'crm: Paused. Mend them, then run: tributary extract --source crm --resume. Salesforce answered 401.',
    'crm: Paused. Mend them, then resume it. Salesforce answered 401.',
  ],
  ['When that is mended, run: tributary destinations resume hook', 'When that is mended, resume it.'],
  [
    'It would remove 5 of 6. To let it, run: tributary destinations approve hook vip',
    'It would remove 5 of 6. To let it, approve it.',
  ],
  [
    'An admin approves. Run: tributary approve-erasure 1 --yes, or if the app was only replaced: tributary decline-erasure 1',
    'An admin approves.',
  ],
  ['Wait an hour, or run: tributary predict', 'Wait an hour.'],
  [
    'Add it to tributary.yml, and run: tributary rebuild',
    'Add it to tributary.yml, and have an operator run "tributary rebuild".',
  ],
  [
    'Change the configuration and rebuild, or publish it as it is with --force.',
    'Change the configuration and rebuild.',
  ],
  ['Add one under sources in tributary.yml.', 'Add one under sources in tributary.yml.'],
])('the console names no flag of: %s', (message, shown) => {
  expect(readable(message)).toBe(shown);
});

test('one of a thing is counted in the singular', () => {
  enterTenant({ country: 'US' });
  expect(
    tally({ profiles: 1, matches: 1, deliveries: 1, files_removed: 1, in_progress: 1, people: 1, orders: 2, rows: 0 }),
  ).toBe('1 profile, 1 match, 1 delivery, 1 file removed, 1 in progress, 1 person, 2 orders');
});
