import { z } from 'zod';
import { mostLikely, type Objective } from './minimise.ts';
import { digamma, logGamma } from './special.ts';
import { meanOf, sumOf } from './statistics.ts';

/**
 * The Gamma-Gamma model of Fader and Hardie (2013). A purchase is worth Gamma(p, v), and each buyer's v is drawn from
 * Gamma(q, gamma).
 */
export const gammaGammaSchema = z.object({ p: z.number(), q: z.number(), gamma: z.number() });
export type GammaGamma = z.output<typeof gammaGammaSchema>;

/** The number and the total of a buyer's repeat purchases whose value is known. */
export interface RepeatSpend {
  valued: number;
  spent: number;
}

/** The model has no room for someone who paid nothing. */
export const hasSpent = ({ spent }: RepeatSpend): boolean => spent > 0;

export function fitGammaGamma(spenders: RepeatSpend[]): { model: GammaGamma; logLikelihood: number } {
  const likelihood = likelihoodOf(spenders);
  const best = mostLikely(likelihood, [2, 3, meanOf(spenders, ({ spent, valued }) => spent / valued)], spenders.length);
  const [p, q, gamma] = best as [number, number, number];
  return { model: { p, q, gamma }, logLikelihood: likelihood(best).value };
}

function likelihoodOf(spenders: RepeatSpend[]): Objective {
  const groups = [...Map.groupBy(spenders, ({ valued }) => valued)].map(([valued, group]) => ({
    valued,
    totals: Float64Array.from(group.map(({ spent }) => spent)),
  }));
  const logMeans = sumOf(spenders, ({ spent, valued }) => Math.log(spent / valued));
  const logTotals = sumOf(spenders, ({ spent, valued }) => valued * Math.log(spent));

  return (parameters) => {
    const [p, q, gamma] = parameters as [number, number, number];
    let value = p * logTotals - logMeans;
    const slope = { p: logTotals, q: 0, gamma: 0 };
    for (const { valued, totals } of groups) {
      let [logs, inverses] = [0, 0];
      for (const spent of totals) {
        logs += Math.log(gamma + spent);
        inverses += 1 / (gamma + spent);
      }
      const [count, shape] = [totals.length, p * valued];
      value += count * (logGamma(shape + q) - logGamma(shape) - logGamma(q) + q * Math.log(gamma)) - (shape + q) * logs;
      slope.p += valued * (count * (digamma(shape + q) - digamma(shape)) - logs);
      slope.q += count * (digamma(shape + q) - digamma(q) + Math.log(gamma)) - logs;
      slope.gamma += (count * q) / gamma - (shape + q) * inverses;
    }
    return { value, gradient: [slope.p, slope.q, slope.gamma] };
  };
}

/**
 * A purchase's expected value, which blends the buyer's own mean with everyone's. Finite for all buyers only if q > 1.
 */
export function expectedValue({ p, q, gamma }: GammaGamma, { valued, spent }: RepeatSpend): number {
  return (p * (gamma + Math.max(spent, 0))) / (p * valued + q - 1);
}
