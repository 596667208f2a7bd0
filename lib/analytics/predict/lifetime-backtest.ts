import type { Tenant } from '../../app/project/schema.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import { compare, type Prediction } from './backtest.ts';
import { dateOf } from './days.ts';
import { asMoney } from './distribution.ts';
import { type Buyer, type History, type Repeats, readBuyers, readRepeats } from './history.ts';
import { fitBgnbd, purchaseForecast } from './maths/bgnbd.ts';
import { expectedValue, fitGammaGamma, hasSpent } from './maths/gamma-gamma.ts';
import { meanOf, rounded } from './maths/statistics.ts';
import { judge, LEAST_OUTCOMES, LEAST_PEOPLE, shortfall, type TestedVerdict, withheld } from './verdict.ts';

const SHORTEST_HOLDOUT = 14;
const LONGEST_HOLDOUT = 182;

export const UNBOUNDED = withheld('no_fit', 'Purchase values vary too widely to have a mean: q is not over 1.');

/**
 * Fits the purchase and value models to an earlier day, and tests how well they predict the days since. `age` is the
 * number of days since the tenant's first purchase.
 */
export async function backtestLifetimes(
  history: History,
  { predictions, currency }: Tenant,
  age: number,
): Promise<{ purchases: TestedVerdict<number>; value: TestedVerdict<Decimal> }> {
  const days = predictions.holdout_days ?? Math.min(LONGEST_HOLDOUT, Math.floor(age / 3));
  const cutoff = history.asOf - days;
  const period = { cutoff: dateOf(cutoff), until: dateOf(history.asOf) };
  const buyers = await readBuyers(history, cutoff);
  const before = await readRepeats(history, cutoff - days, cutoff);
  const after = await readRepeats(history, cutoff, history.asOf);
  const returning = buyers.flatMap(({ place }) => after.get(place) ?? []);

  const lack = shortfall(
    [age, predictions.holdout_days ?? 3 * SHORTEST_HOLDOUT, 'days of orders'],
    [buyers.length, LEAST_PEOPLE, `buyers by ${period.cutoff}`],
    [buyers.filter(({ repeats }) => repeats > 0).length, LEAST_OUTCOMES, `repeat buyers by ${period.cutoff}`],
    [returning.length, LEAST_OUTCOMES, `buyers who came back after ${period.cutoff}`],
  );
  if (lack) return { purchases: { ...lack, backtest: null }, value: { ...lack, backtest: null } };

  function test<Amount>(
    measure: keyof Repeats,
    predict: (buyer: Buyer) => number,
    show: (amount: number) => Amount,
  ): TestedVerdict<Amount> {
    const trialsOf = (guess: (buyer: Buyer) => number): Prediction[] =>
      buyers.map((buyer) => ({ predicted: guess(buyer), actual: after.get(buyer.place)?.[measure] ?? 0 }));
    const asBefore = ({ place }: Buyer): number => before.get(place)?.[measure] ?? 0;
    const average = meanOf(buyers, asBefore);
    const baselines = {
      'each does as in the period before': trialsOf(asBefore),
      'each does the average of the period before': trialsOf(() => average),
    };
    const comparison = compare(trialsOf(predict), baselines, 'rmse', show);
    return { ...judge(comparison), backtest: { ...period, ...comparison } };
  }

  const forecast = purchaseForecast(fitBgnbd(buyers).model, days);
  const purchases = test('purchases', forecast, rounded);
  const spenders = buyers.filter(hasSpent);
  const unpaid = shortfall(
    [spenders.length, LEAST_OUTCOMES, `buyers who had paid for a repeat purchase by ${period.cutoff}`],
    [returning.filter(({ spent }) => spent > 0).length, LEAST_OUTCOMES, `buyers who paid again after ${period.cutoff}`],
  );
  if (unpaid) return { purchases, value: { ...unpaid, backtest: null } };
  const { model } = fitGammaGamma(spenders);
  if (model.q <= 1) return { purchases, value: { ...UNBOUNDED, backtest: null } };
  const spending = (buyer: Buyer): number => forecast(buyer) * expectedValue(model, buyer);
  return { purchases, value: test('spent', spending, (amount) => asMoney(amount, currency)) };
}
