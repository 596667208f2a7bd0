import { expect, test } from 'vitest';
import { findStretches } from '../../../lib/activation/insights/detect.ts';
import { simulateShop } from './shops.ts';

const SHOPS = Number(process.env.SHOPS ?? 100);
const [FIRST_CHECKED, TODAY] = [56, 63];

const find = (values, options) => findStretches({ values, unit: 1, isLastDayOver: false, ...options });
const on = (first, last, factor) => (day) => (day >= first && day <= last ? factor : 1);

/** The share of simulated shops whose orders, and whose sales, give a stretch that counts. */
function rates(name, shop, counts = () => true) {
  const shops = Array.from({ length: SHOPS }, (_, seed) => simulateShop((seed + 1) * 104_729, shop));
  const shares = [
    shops.filter(({ orders }) => find(orders).some(counts)),
    shops.filter(({ sales }) => find(sales, { unit: 60 }).some(counts)),
  ].map(({ length }) => length / SHOPS);
  if (process.env.SHOPS) console.log(name, shares);
  return shares;
}

test.each([
  ['two orders a week', { daily: 0.3 }],
  ['3 orders a day', { daily: 3 }],
  ['20 orders a day', { daily: 20 }],
  ['200 orders a day', { daily: 200 }],
  ['closed at weekends', { daily: 20, week: [1.4, 1.4, 1.4, 1.4, 1.4, 0, 0] }],
  ['growth of 4% a week', { daily: 20, growth: 0.04 }],
  ['days that differ by 30%', { daily: 20, noise: 0.3 }],
  ['a fivefold sale the week before', { daily: 20, effect: on(49, 52, 5) }],
  ['only four weeks of history', { daily: 20, days: 36 }],
])('an ordinary week seldom raises an alarm: %s', (name, shop) => {
  expect(Math.max(...rates(name, shop))).toBeLessThanOrEqual(0.06);
});

test.each([
  ['a week without orders, at 3 a day', 3, FIRST_CHECKED, 62, 0, 0.85, 0.4],
  ['a day without orders, at 20 a day', 20, 60, 60, 0, 0.95, 0.95],
  ['a threefold day, at 20 a day', 20, 60, 60, 3, 0.8, 0.65],
  ['a halved day, at 200 a day', 200, 60, 60, 0.5, 0.75, 0.6],
  ['a doubled day, at 200 a day', 200, 60, 60, 2, 0.9, 0.85],
])('a change is found, on its day and in its direction: %s', (name, daily, from, to, factor, inOrders, inSales) => {
  const isIt = ({ first, last, score }) => first <= to && last >= from && score > 0 === factor > 1;
  const [orders, sales] = rates(name, { daily, effect: on(from, to, factor) }, isIt);
  expect(orders).toBeGreaterThanOrEqual(inOrders);
  expect(sales).toBeGreaterThanOrEqual(inSales);
});

const steady = (changes) => Array.from({ length: 64 }, (_, day) => changes[day] ?? (day % 7 === 5 ? 10 : 100));

test('a quiet weekday is ordinary, and the same figure on a busy one is not', () => {
  expect(find(steady({}))).toEqual([]);
  expect(find(steady({ 60: 10 }))).toMatchObject([{ first: 60, last: 60, expected: 100 }]);
  expect(find(steady({ 61: 100 }))).toMatchObject([{ first: 61, last: 61, expected: 10 }]);
});

test('a day that is not over can be too high, but not too low', () => {
  expect(find(steady({ [TODAY]: 0 }))).toEqual([]);
  expect(find(steady({ [TODAY]: 0 }), { isLastDayOver: true })).toMatchObject([{ first: TODAY }]);
  expect(find(steady({ [TODAY]: 300 }))).toMatchObject([{ first: TODAY }]);
});

test('days in a row are one stretch, unless the direction turns', () => {
  expect(find(steady({ 57: 0, 58: 0, 59: 300 }))).toMatchObject([
    { first: 57, last: 58, expected: 200 },
    { first: 59, last: 59, expected: 100 },
  ]);
});

test('an earlier sale changes neither what is expected nor what is noticed', () => {
  expect(find(steady({ 50: 900, 51: 900, 60: 40 }))).toMatchObject([{ first: 60, expected: 100 }]);
});

test('a change that has lasted two weeks is the new level', () => {
  const fallen = steady({}).map((value, day) => (day < FIRST_CHECKED - 14 ? value : value / 4));
  expect(find(fallen)).toEqual([]);
  expect(find(fallen.with(60, 0))).toMatchObject([{ first: 60, expected: expect.closeTo(25, 0) }]);
});

test('a figure that is always zero raises nothing', () => {
  expect(find(Array(64).fill(0), { isLastDayOver: true })).toEqual([]);
});
