import { expect, test } from 'vitest';
import { clusterMatches, DEFAULT_THRESHOLD, findMatches } from '../../../lib/pipeline/matching/match.ts';
import { accuracy } from './labelled.ts';
import { inventShoppers, SHOP_FIELDS } from './shoppers.ts';

const confident = (records) => findMatches(records, SHOP_FIELDS, { minProbability: DEFAULT_THRESHOLD }).matches;

test('where households far outnumber duplicates, the duplicates are found and no housemates are joined', () => {
  const { records, people } = inventShoppers({ homes: 600, housemates: 0.7, duplicates: 0.08 });
  const { matches, model } = findMatches(records, SHOP_FIELDS);
  expect(model.trained).toBe(true);
  expect(model.householdPrior).toBeGreaterThan(5 * model.prior);
  expect(accuracy(matches, people).clusters.precision).toBe(1);
  expect(accuracy(matches, people, 0.5).pairs.recall).toBeGreaterThan(0.8);
});

test.each([
  [10, 1],
  [400, 0],
  [400, 0.8],
])('%i homes with no duplicates, %d of them shared, give no confident match', (homes, housemates) => {
  expect(confident(inventShoppers({ homes, housemates, duplicates: 0 }).records)).toEqual([]);
});

test('training does not take families who share an inbox for duplicates', () => {
  const { records, people } = inventShoppers({ homes: 300, housemates: 1, duplicates: 0 });
  for (const { id, values } of records) values.email = `home${people.get(id).split(' ')[0]}@post.example`;
  expect(confident(records)).toEqual([]);
});

test('a placeholder that many records hold joins nobody, and its block is not compared in full', () => {
  const { records } = inventShoppers({ homes: 1000, housemates: 0, duplicates: 0 });
  for (const { values } of records) Object.assign(values, { email: 'guest@shop.example', street: '1 Depot Road' });
  const { matches, model } = findMatches(records, SHOP_FIELDS, { minProbability: DEFAULT_THRESHOLD });
  expect(matches).toEqual([]);
  expect(model.candidatePairs).toBeLessThan(30 * records.length);
});

test('more copies of a record than fit a block still make one cluster', () => {
  const { records } = inventShoppers({ homes: 300, housemates: 0, duplicates: 0 });
  const copies = Array.from({ length: 70 }, (_, at) => ({ id: `copy${at}`, values: records[0].values }));
  const clusters = clusterMatches(confident([...records, ...copies]), DEFAULT_THRESHOLD);
  expect(clusters.map(({ length }) => length)).toEqual([71]);
});

test('a rare surname weighs more than a common one', () => {
  const { records } = inventShoppers({ homes: 200, housemates: 0, duplicates: 0 });
  for (const { values } of records.slice(0, 60)) values.last = 'Smith';
  const twice = (last) => [1, 2].map((copy) => ({ id: last + copy, values: { first: 'Nora', last } }));
  const { matches } = findMatches([...records, ...twice('Smith'), ...twice('Quillon')], SHOP_FIELDS, {
    minProbability: 0,
  });
  const weightOf = (last) => matches.find(({ left, right }) => left === `${last}1` && right === `${last}2`).weight;
  expect(weightOf('Quillon')).toBeGreaterThan(weightOf('Smith') + 3);
});

test('a trained result does not depend on the order of the records', () => {
  const { records } = inventShoppers({ homes: 250, housemates: 0.3, duplicates: 0.3 });
  const result = findMatches(records, SHOP_FIELDS);
  expect(result.model.trained).toBe(true);
  expect(findMatches(records.toReversed(), SHOP_FIELDS)).toEqual(result);
});
