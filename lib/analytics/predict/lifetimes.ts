import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import { decimal } from '../../core/values/schemas.ts';
import { asMoney, distributionOf, distributionSchema, rankAmong } from './distribution.ts';
import { type Buyer, type History, readBuyers } from './history.ts';
import { backtestLifetimes, UNBOUNDED } from './lifetime-backtest.ts';
import { bgnbdSchema, fitBgnbd, probabilityAlive, purchaseForecast } from './maths/bgnbd.ts';
import { expectedValue, fitGammaGamma, gammaGammaSchema, hasSpent } from './maths/gamma-gamma.ts';
import { rounded } from './maths/statistics.ts';
import { type FittedModel, testedSchema } from './verdict.ts';

const fit = { buyers: z.int(), log_likelihood: z.number().nullable() };

export const lifetimeReportSchema = z.object({
  bgnbd: bgnbdSchema.nullable(),
  gamma_gamma: gammaGammaSchema.nullable(),
  purchases: testedSchema(z.number()).extend(fit),
  lifetime_value: testedSchema(decimal).extend({ ...fit, distribution: distributionSchema.nullable() }),
});
export type LifetimeReport = z.output<typeof lifetimeReportSchema>;

export interface LifetimeScores {
  probability_alive?: number;
  expected_purchases?: number;
  expected_purchase_value?: Decimal;
  lifetime_value?: Decimal;
  /** The whole percentage of buyers whose value is lower. */
  lifetime_value_percentile?: number;
}

/** The fewest repeat buyers for a fit, which is more than either model has parameters. Publishing takes far more. */
const LEAST_TO_FIT = 5;

export async function fitLifetimes(
  history: History,
  settings: Tenant,
): Promise<FittedModel<LifetimeReport, LifetimeScores>> {
  const { currency, predictions } = settings;
  const buyers = await readBuyers(history, history.asOf);
  const spenders = buyers.filter(hasSpent);
  const timing = buyers.filter(({ repeats }) => repeats > 0).length >= LEAST_TO_FIT ? fitBgnbd(buyers) : undefined;
  const spending = spenders.length >= LEAST_TO_FIT ? fitGammaGamma(spenders) : undefined;
  const oldest = buyers.reduce((most, { age }) => Math.max(most, age), 0);
  const { purchases, value } = await backtestLifetimes(history, settings, oldest);
  if (value.published && !(spending && spending.model.q > 1)) Object.assign(value, UNBOUNDED);

  const report: LifetimeReport = {
    bgnbd: timing?.model ?? null,
    gamma_gamma: spending?.model ?? null,
    purchases: { ...purchases, buyers: buyers.length, log_likelihood: timing?.logLikelihood ?? null },
    lifetime_value: {
      ...value,
      buyers: spenders.length,
      log_likelihood: spending?.logLikelihood ?? null,
      distribution: null,
    },
  };
  if (!timing) return { report };

  const forecast = purchaseForecast(timing.model, predictions.horizon_days);
  const worthOf = value.published && spending && ((buyer: Buyer): number => expectedValue(spending.model, buyer));
  const amounts = worthOf ? buyers.map((buyer) => forecast(buyer) * worthOf(buyer)) : [];
  if (worthOf) report.lifetime_value.distribution = distributionOf(amounts, currency);
  const percentileOf = rankAmong(amounts, currency);
  const byPlace = new Map(buyers.map((buyer) => [buyer.place, buyer]));
  return {
    report,
    score(place) {
      const buyer = byPlace.get(place);
      if (!buyer) return undefined;
      const expected = forecast(buyer);
      const scores: LifetimeScores = {};
      if (purchases.published) {
        scores.probability_alive = rounded(probabilityAlive(timing.model, buyer));
        scores.expected_purchases = rounded(expected);
      }
      if (worthOf) {
        scores.expected_purchase_value = asMoney(worthOf(buyer), currency);
        scores.lifetime_value = asMoney(expected * worthOf(buyer), currency);
        scores.lifetime_value_percentile = percentileOf(expected * worthOf(buyer));
      }
      return scores;
    },
  };
}
