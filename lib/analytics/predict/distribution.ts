import { z } from 'zod';
import { minorPlaces } from '../../core/values/currency.ts';
import { type Decimal, formatUnits } from '../../core/values/decimal.ts';
import { decimal } from '../../core/values/schemas.ts';
import { countBelow, quantile } from './maths/statistics.ts';

const PERCENTILES = [10, 25, 50, 75, 90, 99];

export const bandSchema = z
  .object({ from: decimal, to: decimal, people: z.int(), total: decimal })
  .describe('A band holds its `from`, and not its `to`');

export const distributionSchema = z.object({
  people: z.int(),
  total: decimal,
  mean: decimal,
  percentiles: z.record(z.enum(PERCENTILES.map((rank) => `p${rank}`)), decimal),
  bands: z.array(bandSchema),
});
export type Distribution = z.output<typeof distributionSchema>;

const toUnits = (amount: number, currency: string): number => Math.round(amount * 10 ** minorPlaces(currency));

/** Writes an estimate as money, rounded to the currency's smallest unit. */
export function asMoney(amount: number, currency: string): Decimal {
  return formatUnits(BigInt(toUnits(amount, currency)), minorPlaces(currency));
}

/**
 * Returns a function that gives an amount's percentile: the whole percentage of `amounts` that are below it. Amounts
 * are rounded as `asMoney` rounds them, so that two which are shown as equal rank the same.
 */
export function rankAmong(amounts: number[], currency: string): (amount: number) => number {
  const units = Float64Array.from(amounts.map((amount) => toUnits(amount, currency))).sort();
  return (amount) => Math.floor((100 * countBelow(units, toUnits(amount, currency))) / units.length);
}

/** Summarises amounts after rounding them as `asMoney` does, so that the totals are exactly those of the profiles. */
export function distributionOf(amounts: number[], currency: string): Distribution {
  const units = Float64Array.from(amounts.map((amount) => toUnits(amount, currency))).sort();
  const show = (count: number | bigint): Decimal => formatUnits(BigInt(count), minorPlaces(currency));
  const totalOf = (some: Float64Array): bigint => some.reduce((total, count) => total + BigInt(count), 0n);

  const bands: Distribution['bands'] = [];
  for (let from = 0, step = 0; from <= quantile(units, 1); step++) {
    // Bands end at 1, 2, 5, 10, 20, 50 and so on, since a few people are worth many times the rest.
    const to = toUnits(([1, 2, 5][step % 3] as number) * 10 ** Math.floor(step / 3), currency);
    const within = units.subarray(countBelow(units, from), countBelow(units, to));
    if (bands.length + within.length > 0)
      bands.push({ from: show(from), to: show(to), people: within.length, total: show(totalOf(within)) });
    from = to;
  }
  const total = totalOf(units);
  return {
    people: units.length,
    total: show(total),
    mean: show(Math.round(Number(total) / units.length)),
    percentiles: Object.fromEntries(PERCENTILES.map((rank) => [`p${rank}`, show(quantile(units, rank / 100))])),
    bands,
  };
}
