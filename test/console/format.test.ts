import { expect, test } from 'vitest';
import { date, dateTime, duration, money, readable } from '../../console/format.ts';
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
