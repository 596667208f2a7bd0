import { expect, test } from 'vitest';
import { readNumber } from '../../../lib/core/values/written-number.ts';
import { readTime } from '../../../lib/core/values/written-time.ts';

test.each([
  ['1,234.50', '1234.50', undefined],
  ['1 234,50 zł', undefined, '1234.50'],
  ['1,234', '1234', '1.234'],
  ['0.125', '0.125', undefined],
  ['12,34,567.00', '1234567.00', undefined],
  ["CHF 1'000", '1000', '1000'],
  ['5-', '-5', '-5'],
  ['20,- €', undefined, '20.00'],
  ['1.200,-', undefined, '1200.00'],
  ['CHF 20.–', '20.00', undefined],
  ['-   €', '0', '0'],
  ['$ -', '0', '0'],
  ['$ (5.50)', '-5.50', undefined],
  ['１２．５', '12.5', undefined],
  ['1.5E+3', '1500', '1500'],
  ...['--5', '1,2,3', '.', '12 50', '5%'].map((text) => [text, undefined, undefined]),
])('%s is %s with a decimal point, and %s with a comma', (text, point, comma) => {
  expect([readNumber(text, 'point')?.value, readNumber(text, 'comma')?.value]).toEqual([point, comma]);
});

test.each([
  ['Thursday, April 3rd, 2025 at 12:05 AM', 'UTC', '2025-04-03T00:05'],
  ['3. März 2025', 'Europe/Berlin', '2025-03-02T23:00'],
  ['03-Apr-25', 'UTC', '2025-04-03T00:00'],
  ['20250403', 'Asia/Kolkata', '2025-04-02T18:30'],
  ['2025-04-03 09:00:00 -0400', 'Asia/Tokyo', '2025-04-03T13:00'],
  ['Thu, 03 Apr 2025 09:00:00 GMT', 'Asia/Tokyo', '2025-04-03T09:00'],
  ['1743670800', 'Asia/Tokyo', '2025-04-03T09:00'],
  ['45750.5', 'UTC', '2025-04-03T12:00'],
  // Clocks that went back, and a midnight that never was.
  ['2025-11-02 01:30', 'America/New_York', '2025-11-02T05:30'],
  ['2025-11-02 03:00', 'America/New_York', '2025-11-02T08:00'],
  ['2025-09-07', 'America/Santiago', '2025-09-07T04:00'],
  ...['2025-02-30', '1404/01/14', '2025-04-03 25:00', '2025-04-03 09:00 IST', 'soon'].map((text) => [
    text,
    'UTC',
    undefined,
  ]),
])('%s in %s is %s', (text, zone, instant) => {
  expect(readTime(text, 'dmy', zone)?.slice(0, 16)).toBe(instant);
});
