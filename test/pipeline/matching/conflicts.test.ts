import { describe, expect, test } from 'vitest';
import { DEFAULT_THRESHOLD, findMatches } from '../../../lib/pipeline/matching/match.ts';
import { fieldsOf } from './labelled.ts';
import { inventShoppers } from './shoppers.ts';

const FIELDS = fieldsOf({
  first: 'first_name',
  last: 'last_name',
  born: 'birth_date',
  number: 'code',
  email: 'email',
  phone: 'phone',
  street: 'street',
  zip: 'postal_code',
  city: 'place',
});

// Each case is what two records differ in. All else agrees, the family's inbox and phone included. Their personal
// numbers are consecutive, as twins' often are.
const TWO_PEOPLE = [
  [
    { first: 'Nora', number: '000-00-0000' },
    { first: 'Edmund', number: '000-00-0000' },
  ],
  [
    { first: 'Nora', born: '1984-03-09', number: '7770456' },
    { first: 'Edmund', born: '1979-12-21', number: '7770456' },
  ],
  [{ first: 'Nora' }, { first: 'Edmund' }],
  [{ first: 'Emma' }, { first: 'Ella' }],
  [{ first: 'Jaden' }, { first: 'Jordan' }],
  [{ first: 'Jayden' }, { first: 'Kayden' }],
  [{ first: 'Tim' }, { first: 'Tom' }],
  [{ first: 'Daniel' }, { first: 'Daniela' }],
  [{ first: 'Mario' }, { first: 'Maria' }],
  [{ first: 'Juan Carlos' }, { first: 'Juan Pablo' }],
  [{ first: '小明' }, { first: '小红' }],
  [{ first: 'Ольга' }, { first: 'Ирина' }],
  [{ born: '1958-07-21' }, { born: '1987-02-03' }],
  [{ born: '1958-07-21' }, { born: '1988-07-11' }],
  [{ born: '1984-03-09' }, { born: '1984-11-27' }],
  [{ number: '481-22-9034' }, { number: '770-15-3368' }],
  [{ last: 'Reyes Sr.' }, { last: 'Reyes, Jr' }],
  [{ first: 'Walter II' }, { first: 'Walter III' }],
  [{ first: 'Walter Jr', born: undefined, number: undefined }, { first: 'Walter' }],
];
const ONE_PERSON = [
  [
    { first: 'Bill', number: '5550123' },
    { first: 'William', number: '5550123' },
  ],
  [
    { born: '1958-07-21', number: '5550987' },
    { born: '1987-02-03', number: '5550987' },
  ],
  [{ first: 'Scarlett' }, { first: 'Scatletr' }],
  [{ first: 'Nora' }, { first: 'Nroa' }],
  [{ first: 'Sandra' }, { first: 'Sandr' }],
  [{ first: 'Stephen' }, { first: 'Steven' }],
  [{ first: 'Catherine' }, { first: 'Katherine' }],
  [{ first: 'Paul' }, { first: 'Paul A.' }],
  [{ first: 'Mary Ann' }, { first: 'Maryann' }],
  [{ first: 'R' }, { first: 'Robert' }],
  [{ first: 'Ольга' }, { first: 'Olga' }],
  [{ first: 'Zoë 🌱' }, { first: 'ZOE' }],
  [{ first: 'Walter Jr' }, { first: 'Walter' }],
  [
    { first: 'Ines', last: 'Okoro' },
    { first: 'Okoro', last: 'Ines' },
  ],
  [{ born: '1984-03-09' }, { born: '1984-09-03' }],
  [{ born: '1984-03-09' }, { born: '1948-03-09' }],
  [{ born: '1984-03-09' }, { born: '1984-03-10' }],
  [{ number: '481-22-9034' }, { number: '481229043' }],
];
const CASES = [...TWO_PEOPLE, ...ONE_PERSON];

const homes = inventShoppers({ homes: CASES.length, housemates: 0, duplicates: 0, seed: 3 }).records;
const pairs = CASES.map((changes, at) => {
  const own = { born: `${1940 + at}-05-17`, phone: `0113 4${(at + 11) * 13_579}` };
  return changes.map((change, side) => ({
    id: `${at}${'ab'[side]}`,
    values: { ...homes[at].values, ...own, number: `${(at + 11) * 7_654_321}${side}`, ...change },
  }));
});
const crowd = inventShoppers({ homes: 600, housemates: 0.3, duplicates: 0.2 }).records;

describe.each([
  ['alone', () => pairs.flatMap((pair) => findMatches(pair, FIELDS).matches)],
  ['in a short list', () => findMatches(pairs.flat(), FIELDS).matches],
  ['among many', () => findMatches([...pairs.flat(), ...crowd], FIELDS).matches],
])('%s', (_, search) => {
  test('a clear conflict keeps a pair from merging, and a slip does not', () => {
    const matches = search();
    const isConfident = (_, at) =>
      matches.some(
        ({ left, right, probability }) => left === `${at}a` && right === `${at}b` && probability >= DEFAULT_THRESHOLD,
      );
    expect(CASES.filter(isConfident)).toEqual(ONE_PERSON);
  });
});

test.each([
  ['Walter Reyes Sr.', 'Walter Reyes Jr.'],
  ['Reyes Jr., Walter', 'Walter Reyes Senior'],
])('%s is not %s, and is left for review with weights that still add up', (...names) => {
  const [{ values }] = pairs.at(-1);
  const fields = [...FIELDS.slice(2), { name: 'name', kind: 'full_name' }];
  const { matches, model } = findMatches(
    names.map((name, at) => ({ id: `${at}`, values: { ...values, name } })),
    fields,
  );
  const [{ probability, weight, fields: compared }] = matches;
  const logOdds = (probability) => Math.log2(probability / (1 - probability));
  expect([probability, compared.filter(({ is_conflict }) => is_conflict).map(({ field }) => field)]).toEqual([
    0.75,
    ['name'],
  ]);
  expect(logOdds(model.prior) + weight).toBeCloseTo(logOdds(probability));
});

test.each([
  ['is overruled by an email where birth dates are often wrong', 0, true],
  ['stands where families share their emails', 30, false],
])('another birth date %s', (_, spouses, isOverruled) => {
  const { records } = inventShoppers({ homes: 300, housemates: 0, duplicates: 0 });
  const twice = records.flatMap(({ values }, at) => {
    const own = { ...values, born: `${1930 + (at % 60)}-0${1 + (at % 9)}-${10 + (at % 19)}` };
    const change = at < 30 ? { born: '2001-11-30' } : at < 30 + spouses ? { first: 'Xiomara', born: '2002-12-30' } : {};
    const email = at === 0 ? 'someone.else@mail.example' : own.email;
    return [
      { id: `${at}a`, values: own },
      { id: `${at}b`, values: { ...own, ...change, email } },
    ];
  });
  const merged = findMatches(twice, FIELDS, { minProbability: DEFAULT_THRESHOLD }).matches.map(({ left }) => left);
  expect(['0a', '1a', '99a'].map((id) => merged.includes(id))).toEqual([false, isOverruled, true]);
});
