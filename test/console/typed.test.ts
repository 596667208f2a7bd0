import { expect, test } from 'vitest';
import { readOperand } from '../../console/segments/operands.ts';
import { timeInWords } from '../../console/segments/typed-time.ts';
import { enterTenant } from '../../console/tenant.ts';

const TENANTS = {
  US: { currency: 'USD', timezone: 'America/New_York' },
  GB: { currency: 'GBP', timezone: 'Europe/London' },
  DE: { currency: 'EUR', timezone: 'Europe/Berlin' },
  FR: { currency: 'EUR', timezone: 'Europe/Paris' },
  CH: { currency: 'CHF', timezone: 'Europe/Zurich' },
  IN: { currency: 'INR', timezone: 'Asia/Kolkata' },
  KW: { currency: 'KWD', timezone: 'Asia/Kuwait' },
  SE: { currency: 'SEK', timezone: 'Europe/Stockholm' },
};
const OFFERS = {
  number: { field: 'total_spent', type: 'number' },
  chance: { field: 'predictions.probability_alive', type: 'number' },
  time: { field: 'last_order_at', type: 'time' },
  trait: { field: 'traits.renewal', type: 'any' },
};

function read(country, kind, typed) {
  enterTenant({ country, ...TENANTS[country] });
  return readOperand(typed, OFFERS[kind], 'gte');
}

test.each([
  ['US', 'number', '1,000', 1000],
  ['US', 'number', ' $1,234.50 ', 1234.5],
  ['US', 'number', '19,99', 19.99],
  ['US', 'number', '-$5', -5],
  ['US', 'number', '100.', 100],
  ['US', 'number', '9007199254740993', '9007199254740993'],
  ['DE', 'number', '1.000', 1000],
  ['DE', 'number', '1.234,50 €', 1234.5],
  ['DE', 'number', '19.99', 19.99],
  ['FR', 'number', '1 000,5', 1000.5],
  ['CH', 'number', "CHF 1'000.50", 1000.5],
  ['IN', 'number', '₹1,00,000', 100_000],
  ['KW', 'number', '1.500', 1.5],
  ['US', 'chance', '7%', 0.07],
  ['US', 'time', ' 3 Months  ago', '3 months ago'],
  ['US', 'time', 'a year ago', '1 year ago'],
  ['US', 'time', 'in two weeks', 'in 2 weeks'],
  ['US', 'time', '1,000 days ago', '1000 days ago'],
  ['US', 'time', '03/04/2026', '2026-03-04'],
  ['GB', 'time', '03/04/2026', '2026-04-03'],
  ['DE', 'time', '3 April 2026 00:30', '2026-04-02T22:30:00.000Z'],
  ['US', 'trait', '1,000', 1000],
  ['DE', 'trait', '03.04.2026', '2026-04-03'],
  ['US', 'trait', '3 months ago', '3 months ago'],
])('in %s, a %s typed as "%s" is %s', (country, kind, typed, value) => {
  expect(read(country, kind, typed).value).toBe(value);
});

test.each([
  ['US', 'number', '1.000', 'This could be 1 or 1000.'],
  ['DE', 'number', '1,500', 'This could be 1,5 or 1500.'],
  ['US', 'trait', '1.500', 'This could be 1.5 or 1500.'],
  ['GB', 'number', '$100', 'Amounts here are in GBP'],
  ['US', 'number', '1,00,0', 'is not a number'],
  ['US', 'number', '50%', 'is not a number'],
  ['US', 'number', '5k', 'is not a number'],
  ['US', 'chance', '50', 'A chance is from 0 to 1'],
  ['US', 'time', '3 months', 'is not a date'],
  ['US', 'time', '1.5 months ago', 'Type a whole number of months'],
  ['US', 'time', '45000', 'is not a date'],
  ['GB', 'time', '30/02/2026', 'is not a date'],
  ['US', 'trait', '3 moons ago', 'neither a number nor a date'],
])('in %s, a %s typed as "%s" is refused', (country, kind, typed, problem) => {
  expect(read(country, kind, typed)).toEqual({ problem: expect.stringContaining(problem) });
});

test('a reading that is not just what was typed is spelled out', () => {
  const notes = ['1000', '1,000', '1.299', '19,99'].map((typed) => read('US', 'number', typed).note);
  expect(notes).toEqual([undefined, 'Read as 1000.', 'Read as 1.299, not 1299.', 'Read as 19.99.']);
});

test.each(Object.keys(TENANTS))('in %s, a date that the editor shows is read back as itself', (country) => {
  enterTenant({ country, ...TENANTS[country] });
  for (const value of ['2026-09-04', '2026-03-12', '2026-07-01T21:45:00.000Z']) {
    expect(read(country, 'time', timeInWords(value)).value).toBe(value);
  }
});
