import { expect, test } from 'vitest';
import { compare } from '../../../lib/analytics/predict/backtest.ts';
import { describeGroup } from '../../../lib/analytics/predict/describe.ts';
import { asMoney, distributionOf } from '../../../lib/analytics/predict/distribution.ts';
import { fitBgnbd, probabilityAlive, purchaseForecast } from '../../../lib/analytics/predict/maths/bgnbd.ts';
import { expectedValue, fitGammaGamma, hasSpent } from '../../../lib/analytics/predict/maths/gamma-gamma.ts';
import { kMeans } from '../../../lib/analytics/predict/maths/k-means.ts';
import { chanceOf, fitLogistic } from '../../../lib/analytics/predict/maths/logistic.ts';
import { digamma, logGamma } from '../../../lib/analytics/predict/maths/special.ts';
import { rounded, sumOf } from '../../../lib/analytics/predict/maths/statistics.ts';
import { judge } from '../../../lib/analytics/predict/verdict.ts';
import { chance, inventPurchases, TRUE_SPENDING, TRUE_TIMING } from './shop.ts';

const CDNOW = { r: 0.24259, alpha: 4.4136, a: 0.79292, b: 2.42591 };
const many = (length, make) => Array.from({ length }, (_, place) => make(place));

test('the special functions have their known values', () => {
  expect(logGamma(0.5)).toBeCloseTo(Math.log(Math.PI) / 2, 11);
  expect(logGamma(21)).toBeCloseTo(Math.log(2_432_902_008_176_640_000), 11);
  expect(digamma(1)).toBeCloseTo(-0.577_215_664_901_53, 11);
});

test('both models find the parameters that the purchases were drawn with', () => {
  const random = chance(1);
  const buyers = many(20_000, () => {
    const [, ...later] = inventPurchases(random, 700);
    const [repeats, spent] = [later.length, sumOf(later, ({ total }) => total)];
    return { repeats, span: Math.round(later.at(-1)?.day ?? 0), age: 700, valued: repeats, spent };
  });
  const found = { ...fitBgnbd(buyers).model, ...fitGammaGamma(buyers.filter(hasSpent)).model };
  for (const [name, value] of Object.entries({ ...TRUE_TIMING, ...TRUE_SPENDING }))
    expect(Math.abs(found[name] / value - 1), name).toBeLessThan(0.1);
});

test("forecasts are those of the paper's examples", () => {
  expect(purchaseForecast(CDNOW, 39 * 7)({ repeats: 2, span: 213, age: 272 })).toBeCloseTo(1.226, 3);
  expect(purchaseForecast(CDNOW, 78 * 7)({ repeats: 0, span: 0, age: 0 })).toBeCloseTo(1.8576, 2);
});

test('forecasts hold where the closed form breaks down', () => {
  const newcomer = { repeats: 0, span: 0, age: 3 };
  const [below, at, above] = [0.9999, 1, 1.0001].map((a) => purchaseForecast({ ...CDNOW, a }, 365)(newcomer));
  expect(at).toBeCloseTo((below + above) / 2, 6);

  const daily = { repeats: 3000, span: 3000, age: 3000 };
  expect(purchaseForecast(CDNOW, 1825)(daily)).toBeGreaterThan(1400);
  expect(purchaseForecast(CDNOW, 1825)(daily)).toBeLessThan(1825);
  expect(probabilityAlive(CDNOW, { ...daily, age: 6000 })).toBe(0);
});

test('subscribers who never leave, and always pay one price, are expected to go on so', () => {
  const buyers = many(200, (place) => {
    const repeats = 1 + (place % 20);
    return { repeats, span: repeats * 30, age: repeats * 30 + (place % 30), valued: repeats, spent: repeats * 250_000 };
  });
  expect(purchaseForecast(fitBgnbd(buyers).model, 360)(buyers[10])).toBeCloseTo(11.5, 0);
  const { model } = fitGammaGamma(buyers);
  for (const buyer of [buyers[10], { valued: 0, spent: 0 }])
    expect(expectedValue(model, buyer) / 250_000).toBeCloseTo(1, 3);
});

test('logistic regression finds the rates of two groups, and stays finite when they never overlap', () => {
  const rows = many(20_000, (place) => [place < 10_000 ? -1 : 1]);
  const model = fitLogistic(
    rows,
    rows.map(([side], place) => place % 10 < (side < 0 ? 1 : 7)),
  );
  expect([chanceOf(model, [-1]), chanceOf(model, [1])]).toEqual([expect.closeTo(0.1, 2), expect.closeTo(0.7, 2)]);
  expect(
    chanceOf(
      fitLogistic(
        rows,
        rows.map(([side]) => side > 0),
      ),
      [1],
    ),
  ).toBeLessThan(1);
});

test('k-means finds groups of unequal size in any order, and no more than there are', () => {
  const points = [
    [0, 0, 100],
    [10, 0, 20],
    [10, 10, 4],
  ].flatMap(([x, y, count]) => many(count, (place) => [x + (place % 2), y]));
  for (const order of [points, points.toReversed()])
    expect(kMeans(order, 3).sort()).toEqual([
      [0.5, 0],
      [10.5, 0],
      [10.5, 10],
    ]);
  expect(
    kMeans(
      many(9, (place) => [place % 2]),
      5,
    ),
  ).toHaveLength(2);
});

test('a comparison worked by hand, with a tie', () => {
  const actuals = [1, 1, 0, 0, 0];
  const trials = (...guesses) => guesses.map((predicted, place) => ({ predicted, actual: actuals[place] }));
  const baselines = { wild: trials(0, 0, 1, 1, 1), flat: trials(0.4, 0.4, 0.4, 0.4, 0.4) };
  const comparison = compare(trials(0.9, 0.5, 0.5, 0.1, 0), baselines, 'rmse', rounded);
  expect(comparison).toMatchObject({
    predicted_total: 2,
    actual_total: 2,
    // Of six pairs of a yes and a no, five are in order and one is tied.
    model: { mae: 0.24, rmse: rounded(Math.sqrt(0.52 / 5)), auc: rounded(5.5 / 6), lift: 2.5 },
    baseline: { name: 'flat', mae: 0.48, auc: 0.5, lift: 1 },
    gain: rounded(1 - Math.sqrt(0.52 / 1.2)),
  });
  expect(comparison.deciles.map(({ actual }) => actual)).toEqual([1, 1, 0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0]);
  expect(comparison.deciles.map(({ cumulative_share }) => cumulative_share)).toEqual([
    0.25, 0.5, 0.625, 0.75, 0.875, 1, 1, 1, 1, 1,
  ]);
  expect(judge(comparison).published).toBe(true);
  expect(judge(compare(baselines.flat, baselines, 'log_loss', rounded)).reason.code).toBe('no_gain');
});

test("amounts have their currency's places, and a distribution adds up the amounts as shown", () => {
  expect(['USD', 'JPY', 'KWD'].map((currency) => asMoney(12.3456, currency))).toEqual(['12.35', '12', '12.346']);
  expect(distributionOf([2.004, 4.996, 2.004, 30], 'USD')).toMatchObject({
    total: '39.00',
    mean: '9.75',
    percentiles: { p50: '2.00', p75: '5.00', p99: '30.00' },
    bands: [
      { from: '2.00', to: '5.00', people: 2, total: '4.00' },
      { from: '5.00', to: '10.00', people: 1, total: '5.00' },
      { from: '10.00', to: '20.00', people: 0, total: '0.00' },
      { from: '20.00', to: '50.00', people: 1, total: '30.00' },
    ],
  });
});

test('a description takes the strongest trait of each topic, and claims nothing that the median belies', () => {
  const describe = (...rows) =>
    describeGroup(
      rows.map(([of, unit, topic, label, typical, distance]) => ({ of, unit, topic, label, typical, distance })),
    );
  expect(
    describe(
      ['purchases', 'count', 'frequency', 'purchases of late', 0, 3],
      ['purchases', 'count', 'frequency', 'purchases', 6, 1],
      ['purchases', 'money', 'money', 'spend per purchase', '9.00', -0.5],
      ['purchases', 'money', 'money', 'spend', '54.00', 2],
      ['purchases', 'days', 'recency', 'last purchase', 1, -0.6],
    ),
  ).toBe('High spend (54.00), more purchases (6), last purchase yesterday');
  expect(
    describe(
      ['purchases', 'money', 'money', 'spend', '0.00', -2],
      ['purchases', 'days', 'recency', 'last purchase', null, 2],
      ['events', 'days', 'activity', 'last event', 12, -1],
    ),
  ).toBe('No purchases, last event 12 days ago');
  expect(describe(['events', 'days', 'activity', 'last event', 12, 0.1])).toBe('Close to the average');
});
