import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { replaceFound, valueFinder } from '../../../lib/operations/privacy/find-values.ts';
import { testProperty } from '../../support/properties.ts';

const VALUES = [
  ...[
    'ann@example.org',
    'ann+shop@example.com',
    'jörg@bücher.example',
    'kai@xn--mller-kva.example',
    "o'neil&co@example.ie",
  ].map((value) => ({ type: 'email', value })),
  ...['+442079460958', '+12025550171', '+4520260301'].map((value) => ({ type: 'phone', value })),
  ...['usr_8f3a91c2', 'member-4471', '4711', 'auth0|5f7c8ec7', 'Ann Lee/7'].map((value) => ({
    type: 'user_id',
    value,
  })),
];
const find = valueFinder(VALUES);
const masked = (text) => replaceFound(text, find(text), () => '#');
const base64 = (text, encoding = 'base64') => Buffer.from(text).toString(encoding);

test.each([
  ['next=%2Faccount%3Femail%3Dann%40example.org&a=1', 'next=%2Faccount%3Femail%3D#&a=1'],
  ['next=%253Femail%253Dann%2540example.org%2526a', 'next=%253Femail%253D#%2526a'],
  [String.raw`"{\"to\":\"Hi,\\nANN\\u0040Example.org.\"}"`, String.raw`"{\"to\":\"Hi,\\n#.\"}"`],
  ['&lt;ann&#64;example&period;org&gt; j&ouml;rg&commat;b&uuml;cher.example', '&lt;#&gt; #'],
  ['q=write+to+ann%40example.org+soon', 'q=write+to+#+soon'],
  ['ann%2Bshop%40example.com ann+shop%40example.com', '# #'],
  ['JÖRG@XN--BCHER-KVA.example, kai@müller.example, j%F6rg%40b%FCcher.example', '#, #, #'],
  ["mailto:o'neil&co@example.ie 'ann@example.org'", "mailto:# '#'"],
  ['連絡はann@example.orgまで ａｎｎ＠example.org 🎁ann=40example.org', '連絡は#まで # 🎁#'],
  ['/receipts/ann@example.org.pdf', '/receipts/#.pdf'],
  [`/unsubscribe/${base64('ann@example.org', 'base64url')}/now`, '/unsubscribe/#/now'],
  [`a.${base64('{"sub":"usr_8f3a91c2"}', 'base64url')}.c ${base64('ann@example.org', 'hex')}`, 'a.#.c #'],
  [`"${base64(gzipSync('To ann@example.org'))}"`, '"#"'],
  [Buffer.from('é jörg@bücher.example').toString('latin1'), 'Ã© #'],
  [Buffer.from('to ann@example.org now', 'utf16le').toString('latin1'), 't\0o\0 \0# \0n\0o\0w\0'],
  ['ring 020 7946 0958 2 times, +44 (0)20 7946-0958 or 0044 20 7946 0958', 'ring # 2 times, # or #'],
  ['(202) 555-0171, 1.202.555.0171, tel=%2B1+202+555+0171, 2025550171, 20 26 03 01', '#, #, tel=#, #, #'],
  ['/users/usr_8f3a91c2/orders avatar_USR_8F3A91C2.png auth0%7C5f7c8ec7', '/users/#/orders avatar_#.png #'],
  ['/users/4711?as=Ann+Lee%2F7', '/users/#?as=#'],
])('%s is masked as %s', (text, expected) => {
  expect(masked(text)).toBe(expected);
});

test.each([
  'joann@example.org jo.ann@example.org jo&#46;ann@example.org ann@example.org.au ann@example.organic',
  'bob+ann@example.org bob%2Bann%40example.org',
  '47110 4711.50 0.4711 A-4711 member-4471-2 usr_8f3a91c2f',
  '2026-03-01 20260301 202603.01 92025550171 020 7946 0959',
])('nothing is found in %s', (text) => {
  expect(find(text)).toEqual([]);
});

describe('under any stack of encodings', () => {
  const each = (write) => (text) =>
    text
      .split('')
      .map((one) => (/[a-z\d]/.test(one) ? one : write(one.charCodeAt(0))))
      .join('');
  const encodings = [
    encodeURIComponent,
    JSON.stringify,
    each((code) => `\\u${code.toString(16).padStart(4, '0')}`),
    each((code) => `&#${code};`),
    (text) => `"${base64(text)}"`,
  ];
  const around = fc.constantFrom('Grüße aus Köln', '🎁 ありがとう', 'see: "below"', 'a=1&b=2');
  const stack = fc.array(fc.constantFrom(...encodings), { maxLength: 3 });

  testProperty(
    'a value is found, and is gone once it has been replaced',
    { quick: 300, long: 5000 },
    [fc.constantFrom(...VALUES), around, around, stack],
    (sought, before, after, steps) => {
      const text = steps.reduce((inner, encode) => encode(inner), `${before} ${sought.value} ${after}`);
      expect(find(text)).toContainEqual(expect.objectContaining(sought));
      expect(find(masked(text))).toEqual([]);
    },
  );
});

test.each([
  ['+298211234', 'ring 21 12 34 or 020 7946 0958', 'ring # or #'],
  ['+298211234', 'ring 21 12 34 on 21.12.34 about order 211234', 'ring # on 21.12.34 about order 211234'],
  ['+442070000042', '99 bottles, and 020 7000 0042', '99 bottles, and #'],
])('%s is found beside a longer number, or with zeros near its end, in "%s"', (value, text, expected) => {
  const found = valueFinder([value, '+442079460958'].map((one) => ({ type: 'phone', value: one })))(text);
  expect(replaceFound(text, found, () => '#')).toBe(expected);
});
