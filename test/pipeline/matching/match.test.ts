import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { clusterMatches, DEFAULT_THRESHOLD, findMatches } from '../../../lib/pipeline/matching/match.ts';
import { testProperty } from '../../support/properties.ts';
import { fieldsOf } from './labelled.ts';

const FIELDS = fieldsOf({
  first: 'first_name',
  last: 'last_name',
  name: 'full_name',
  born: 'birth_date',
  email: 'email',
  phone: 'phone',
  street: 'street',
  zip: 'postal_code',
  city: 'place',
});
const HOME = { street: '14 Alder Street', zip: 'LS6 2QT', city: 'Leeds' };
const NORA = { first: 'Nora', last: 'Whitlock', born: '1984-03-09', ...HOME };
const BYSTANDER = { first: 'Ivo', last: 'Brandt', name: 'Ivo Brandt', born: '1961-11-27', street: '3 Quay Road' };

function compare(one, other) {
  const records = [one, other, BYSTANDER].map((values, at) => ({ id: 'abc'[at], values }));
  const fields = FIELDS.filter(({ name }) => name in one || name in other);
  const { matches, model } = findMatches(records, fields, { minProbability: 0 });
  const match = matches.find(({ left, right }) => left === 'a' && right === 'b');
  return { match, model, probability: match?.probability ?? 0 };
}

describe('among three records', () => {
  test.each([
    ['a near-same address', NORA, { ...NORA, street: '14 Aldr St.', zip: 'ls62qt' }],
    ['a move', NORA, { ...NORA, street: '220 Harbour Way', zip: 'BS1 4RW', city: 'Bristol' }],
    ['swapped names', NORA, { ...NORA, first: 'Whitlock', last: 'Nora' }],
    ['a new surname', NORA, { ...NORA, last: 'Okafor' }],
    ['a date written month first', NORA, { ...NORA, born: '3/9/1984' }],
    ['missing values', NORA, { ...NORA, born: undefined, city: '' }],
    ['accents', { ...NORA, first: 'Zoë', last: 'Łęcka' }, { ...NORA, first: 'ZOE', last: 'Lecka' }],
    ['a Cyrillic typo', { name: 'Ольга Смирнова', ...HOME }, { name: 'Смирнва, Ольга', ...HOME }],
    ['a Chinese name', { name: '王小明', ...HOME }, { name: '王 小明', ...HOME }],
    [
      'a near-miss email',
      { name: 'Nora Whitlock', email: 'nw1984@post.example' },
      { name: 'Ms Nora Whitlock', email: 'nw1984@psot.example' },
    ],
  ])('one person is found despite %s', (_, one, other) => {
    const { probability, model } = compare(one, other);
    expect(probability).toBeGreaterThan(DEFAULT_THRESHOLD);
    expect(model.trained).toBe(false);
  });

  const contact = { email: 'whitlocks@post.example', phone: '0113 496 0000' };
  test.each([
    ['spouses', NORA, { ...NORA, first: 'Edmund', born: '1979-12-21' }],
    ['twins', NORA, { ...NORA, first: 'Edmund' }],
    ['a parent and child of one name', NORA, { ...NORA, born: '2011-07-25' }],
    ['Paul and Paula', { name: 'Paul Whitlock', ...HOME }, { name: 'Paula Whitlock', ...HOME }],
    ['Senior and Junior', { name: 'Paul Whitlock', ...HOME }, { name: 'Paul Whitlock Jr.', ...HOME }],
    [
      'sharers of an inbox',
      { name: 'Nora Whitlock', ...HOME, ...contact },
      { name: 'Ed Whitlock', ...HOME, ...contact },
    ],
    ['a Chinese family', { name: '王小明', ...HOME }, { name: '王小红', ...HOME }],
    ['a family written surname first', { name: 'Kovács Anna', ...HOME }, { name: 'Kovács Péter', ...HOME }],
    ['namesakes', { name: 'Nora Whitlock' }, { name: 'Nora Whitlock' }],
    ['empty records', { name: '', email: 'n/a' }, { name: '', email: 'n/a' }],
  ])('%s are not a confident match', (_, one, other) => {
    expect(compare(one, other).probability).toBeLessThan(DEFAULT_THRESHOLD);
  });

  test('the weights of the fields and the prior add up to the odds', () => {
    const { match, model } = compare(NORA, { ...NORA, first: 'Nroa', born: undefined });
    const logOdds = (probability) => Math.log2(probability / (1 - probability));
    expect(Object.fromEntries(match.fields.map(({ field, level }) => [field, level]))).toEqual({
      first: 'typo',
      last: 'exact',
      born: 'missing',
      street: 'exact',
      zip: 'exact',
      city: 'exact',
    });
    expect(match.fields.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(match.weight);
    expect(logOdds(model.prior) + match.weight).toBeCloseTo(logOdds(match.probability));
  });
});

const anyValue = fc.oneof(fc.constantFrom(undefined, 'Nora', 'Norah', '1984-03-09'), fc.string({ unit: 'binary' }));
const anyRow = fc.record(Object.fromEntries(FIELDS.map(({ name }) => [name, anyValue])));

testProperty(
  'any records give a well-formed result that does not depend on their order',
  { quick: 50, long: 1000 },
  [fc.array(anyRow, { maxLength: 8 }), fc.subarray(FIELDS)],
  (rows, fields) => {
    const records = [...rows, ...rows.slice(0, 2)].map((row, at) => ({ id: `r${at}`, values: row }));
    const result = findMatches(records, fields, { minProbability: 0 });
    expect(findMatches(records.toReversed(), fields.toReversed(), { minProbability: 0 })).toEqual(result);
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    expect(result.matches.every(({ left, right, probability }) => left < right && probability <= 1)).toBe(true);
  },
);

test('clusters follow chains of matches that reach the threshold', () => {
  const matches = [
    { left: 'x', right: 'y', probability: 0.9 },
    { left: 'b', right: 'c', probability: 0.95 },
    { left: 'a', right: 'c', probability: 0.99 },
    { left: 'c', right: 'x', probability: 0.6 },
  ];
  expect(clusterMatches(matches, 0.9)).toEqual([
    ['a', 'b', 'c'],
    ['x', 'y'],
  ]);
});
