import { expect, test } from 'vitest';
import { comparedRange, rangeOf } from '../../../lib/analytics/reports/periods.ts';

function datesOf(now, query) {
  const range = rangeOf({ settings: { timezone: 'Pacific/Auckland' }, now: () => new Date(now) }, query, 'day');
  return [range, comparedRange(range, query)].map(({ from, to }) => `${from} ${to}`).join(' | ');
}

test.each([
  // It is already April there.
  ['2028-03-31T12:00Z', { period: 'this_month' }, '2028-04-01 2028-04-01 | 2028-03-01 2028-03-01'],
  ['2028-03-31T12:00Z', { period: 'last_quarter' }, '2028-01-01 2028-03-31 | 2027-10-01 2027-12-31'],
  ['2028-03-30', { period: 'this_month' }, '2028-03-01 2028-03-30 | 2028-02-01 2028-02-29'],
  ['2027-02-28', { period: 'this_month' }, '2027-02-01 2027-02-28 | 2027-01-01 2027-01-28'],
  ['2028-03-15', { period: 'last_month' }, '2028-02-01 2028-02-29 | 2028-01-01 2028-01-31'],
  ['2028-03-15', { period: 'last_month', compare: 'year' }, '2028-02-01 2028-02-29 | 2027-02-01 2027-02-28'],
  ['2029-03-15', { period: 'last_month', compare: 'year' }, '2029-02-01 2029-02-28 | 2028-02-01 2028-02-29'],
  ['2028-02-29', { period: 'this_year' }, '2028-01-01 2028-02-29 | 2027-01-01 2027-02-28'],
  ['2029-01-01', { period: 'last_year' }, '2028-01-01 2028-12-31 | 2027-01-01 2027-12-31'],
  ['2027-05-31', { period: 'this_quarter' }, '2027-04-01 2027-05-31 | 2027-01-01 2027-02-28'],
  ['2027-01-03', { period: 'this_week' }, '2026-12-28 2027-01-03 | 2026-12-21 2026-12-27'],
  ['2027-01-05', { period: 'this_week' }, '2027-01-04 2027-01-05 | 2026-12-28 2026-12-29'],
  ['2027-01-04', { period: 'last_week' }, '2026-12-28 2027-01-03 | 2026-12-21 2026-12-27'],
  ['2027-04-30', { period: 'last_30_days' }, '2027-04-01 2027-04-30 | 2027-03-02 2027-03-31'],
  ['2029-01-01', { from: '2028-03-01', to: '2028-03-10' }, '2028-03-01 2028-03-10 | 2028-02-20 2028-02-29'],
  [
    '2029-01-01',
    { from: '2028-02-29', to: '2028-03-01', compare: 'year' },
    '2028-02-29 2028-03-01 | 2027-02-28 2027-03-01',
  ],
])('at %s, %j is %s', (now, query, dates) => {
  expect(datesOf(now, query)).toBe(dates);
});

test('a period does not go with dates', () => {
  expect(() => datesOf('2027-01-01', { period: 'last_week', to: '2026-01-01' })).toThrow('but not both');
});
