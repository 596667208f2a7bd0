import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { normalizeCountry } from '../../../lib/core/values/country.ts';
import { formatMoney } from '../../../lib/core/values/currency.ts';
import { fromUnits, ratio, subtract, sum, times } from '../../../lib/core/values/decimal.ts';
import { normalizeEmail } from '../../../lib/core/values/email.ts';
import { parseExactObject, parseObjectWithIds } from '../../../lib/core/values/json.ts';
import { normalizePhone } from '../../../lib/core/values/phone.ts';
import { parseInstant, startOfDay } from '../../../lib/core/values/time.ts';
import { testProperty } from '../../support/properties.ts';

describe('money', () => {
  test('adds without the errors of floats', () => {
    expect(sum(['0.1', '0.2', null])).toBe('0.3000');
    expect(subtract('0.10', '0.35')).toBe('-0.2500');
    expect(times('99999999999.99', 3)).toBe('299999999999.9700');
    expect(fromUnits(-5n, 2)).toBe('-0.05');
    expect(ratio('100.00', '3')).toBe('33.3333333333');
    expect(ratio('100.00', '0.00')).toBeUndefined();
  });

  test.each([
    ['404.9500', 'USD', '404.95'],
    ['0.0000', 'USD', '0.00'],
    ['1500.0000', 'JPY', '1500'],
    ['1.5', 'KWD', '1.500'],
    ['0.1234', 'USD', '0.1234'],
  ])('%s %s is shown as %s', (amount, currency, shown) => expect(formatMoney(amount, currency)).toBe(shown));
});

test.each([
  ['  Ann@Example.COM\n', 'ann@example.com'],
  ['Ann Lee <ann@example.com>', 'ann@example.com'],
  ['a.nn+tea@gmail.com', 'a.nn+tea@gmail.com'],
  ['\u200Bann@example.com', 'ann@example.com'],
  ['jose\u0301@example.com', 'josé@example.com'],
  ['ann@example', undefined],
  ['ann@example.com, bob@example.com', undefined],
  [`${'a'.repeat(300)}@example.com`, undefined],
])('the email %j is %s', (text, email) => expect(normalizeEmail(text)).toBe(email));

test.each([
  ['(415) 555-0132', 'US', '+14155550132'],
  ['020 7946 0958', 'GB', '+442079460958'],
  ['+44 (0)20 7946 0958', 'US', '+442079460958'],
  ['+14155550132', undefined, '+14155550132'],
  ['415 555 0132', undefined, undefined],
  ['555-0132', 'US', undefined],
])('the phone %s in %s is %s', (text, country, phone) => expect(normalizePhone(text, country)).toBe(phone));

test.each([
  ['us', 'US'],
  ['U.S.A.', 'US'],
  ['United Kingdom', 'GB'],
  ['UK', 'GB'],
  ['DEU', 'DE'],
  ["Côte d'Ivoire", 'CI'],
  ['Atlantis', undefined],
  ['日本', undefined],
])('the country %s is %s', (text, code) => expect(normalizeCountry(text)).toBe(code));

test.each([
  ['2021-12-31T19:00:00-05:00', '2022-01-01T00:00:00.000Z'],
  ['2026-03-01 10:00:00 +0530', '2026-03-01T04:30:00.000Z'],
  ['2026-03-01T10:00:00.123456789Z', '2026-03-01T10:00:00.123Z'],
  ['2026-03-01 10:00:00.123456+00', '2026-03-01T10:00:00.123Z'],
  ['2026-03-01 10:00:00-03', '2026-03-01T13:00:00.000Z'],
  ['2026-03-01T10:00:00', '2026-03-01T10:00:00.000Z'],
  ['2024-02-29', '2024-02-29T00:00:00.000Z'],
  ['2026-02-29', undefined],
  ['0000-01-01', undefined],
  ['03/04/2026', undefined],
])('the time %s is %s', (text, instant) => expect(parseInstant(text)).toBe(instant));

test.each([
  ['2026-03-08', 'America/New_York', '2026-03-08T05:00:00.000Z'],
  ['2026-03-09', 'America/New_York', '2026-03-09T04:00:00.000Z'],
  ['2026-09-06', 'America/Santiago', '2026-09-06T04:00:00.000Z'],
  ['2026-01-01', 'Pacific/Kiritimati', '2025-12-31T10:00:00.000Z'],
])('%s starts in %s at %s', (date, zone, instant) => expect(startOfDay(date, zone)).toBe(instant));

describe('JSON', () => {
  test('keeps ids past 2^53', () => {
    expect(parseObjectWithIds('{"id" : 820982911946154508 ,"a":[{"order_id":9007199254740993}]}')).toEqual({
      id: '820982911946154508',
      a: [{ order_id: '9007199254740993' }],
    });
    expect(parseExactObject('{"n":[9007199254740993, 0.30000000000000004, 7]}')).toEqual({
      n: ['9007199254740993', 0.30000000000000004, 7],
    });
  });

  const text = fc
    .array(fc.constantFrom('id', '"', ':', '\\', ' ', ',', '}', '820982911946154508'))
    .map((parts) => parts.join(''));
  // Each object opens with a key of its own. After the same keys, Node 24's JSON.parse may take an escaped key for one with
  // a backslash that it met before: https://github.com/nodejs/node/issues/63785
  const anyObject = fc
    .tuple(fc.noBias(fc.uuid()), fc.dictionary(text, fc.oneof(text, fc.array(text))))
    .map(([first, rest]) => ({ [first]: '', ...rest }));

  testProperty('never alters text that only looks like an id', { quick: 2000, long: 10_000 }, [anyObject], (value) => {
    expect(parseObjectWithIds(JSON.stringify(value))).toEqual(value);
  });
});
