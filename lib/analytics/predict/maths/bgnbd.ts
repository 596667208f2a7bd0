import { z } from 'zod';
import { mostLikely, type Objective } from './minimise.ts';
import { sigmoid, softplus } from './special.ts';

/**
 * The BG/NBD model of Fader, Hardie and Lee (2005). Each buyer purchases at a weekly rate drawn from Gamma(r, alpha),
 * and after each repeat purchase leaves for good with a probability drawn from Beta(a, b).
 */
export const bgnbdSchema = z.object({ r: z.number(), alpha: z.number(), a: z.number(), b: z.number() });
export type Bgnbd = z.output<typeof bgnbdSchema>;

/** When a buyer purchased: the literature's x, t_x and T, but in whole days. */
export interface PurchaseTimes {
  /** Days with a purchase, other than the first. */
  repeats: number;
  /** Days from the first purchase to the last. */
  span: number;
  /** Days from the first purchase to the cut-off. */
  age: number;
}

const WEEK = 7;

export function fitBgnbd(buyers: PurchaseTimes[]): { model: Bgnbd; logLikelihood: number } {
  const likelihood = likelihoodOf(buyers);
  const best = mostLikely(likelihood, [1, 4, 1, 1], buyers.length);
  const [r, alpha, a, b] = best as [number, number, number, number];
  return { model: { r, alpha, a, b }, logLikelihood: likelihood(best).value };
}

function likelihoodOf(buyers: PurchaseTimes[]): Objective {
  const alike = new Map<number, PurchaseTimes & { count: number }>();
  const base = buyers.reduce((oldest, { age }) => Math.max(oldest, age), 0) + 1;
  // Gamma and beta functions at whole steps are products, whose j-th factor is shared by all with over j repeats.
  const beyond: number[] = [];
  for (const { repeats, span, age } of buyers) {
    const key = (repeats * base + span) * base + age;
    const group = alike.get(key);
    if (group) group.count++;
    else alike.set(key, { repeats, span, age, count: 1 });
    for (let j = 0; j < repeats; j++) beyond[j] = (beyond[j] ?? 0) + 1;
  }
  const groups = [...alike.values()];

  return (parameters) => {
    const [r, alpha, a, b] = parameters as [number, number, number, number];
    let value = 0;
    const slope = { r: 0, alpha: 0, a: 0, b: 0 };
    for (const [j, count] of beyond.entries()) {
      value += count * Math.log(((r + j) * (b + j)) / (a + b + j));
      slope.r += count / (r + j);
      slope.a -= count / (a + b + j);
      slope.b += count / (b + j) - count / (a + b + j);
    }
    for (const { repeats, span, age, count } of groups) {
      const [toLast, toEnd] = [alpha + span / WEEK, alpha + age / WEEK];
      const waited = Math.log(alpha / toEnd);
      value += count * (r * waited - repeats * Math.log(toEnd));
      slope.r += count * waited;
      slope.alpha += count * (r / alpha - (r + repeats) / toEnd);
      if (repeats === 0) continue;

      const silence = Math.log(toEnd / toLast);
      const oddsGone = Math.log(a / (b + repeats - 1)) + (r + repeats) * silence;
      const gone = count * sigmoid(oddsGone);
      value += count * softplus(oddsGone);
      slope.r += gone * silence;
      slope.alpha += gone * (r + repeats) * (1 / toEnd - 1 / toLast);
      slope.a += gone / a;
      slope.b -= gone / (b + repeats - 1);
    }
    return { value, gradient: [slope.r, slope.alpha, slope.a, slope.b] };
  };
}

export function probabilityAlive({ r, alpha, a, b }: Bgnbd, { repeats, span, age }: PurchaseTimes): number {
  if (repeats === 0) return 1;
  const silence = Math.log((alpha + age / WEEK) / (alpha + span / WEEK));
  return sigmoid(Math.log((b + repeats - 1) / a) - (r + repeats) * silence);
}

/** Returns a function that gives the number of purchases expected of a buyer in the next `days`. */
export function purchaseForecast(model: Bgnbd, days: number): (buyer: PurchaseTimes) => number {
  const known: number[][] = [];
  return (buyer) => {
    const { repeats, age } = buyer;
    const byAge = known[repeats] ?? [];
    known[repeats] = byAge;
    byAge[age] ??= expectedIfAlive(model, buyer, days);
    return byAge[age] * probabilityAlive(model, buyer);
  };
}

const MOST_TERMS = 100_000;

/**
 * The purchases expected of a buyer who has not left: the chance of n occasions to buy, which is negative binomial,
 * times how many of those the buyer stays for, summed over n. The sum equals the paper's hypergeometric form, which
 * divides by zero at a = 1 and overflows for frequent buyers.
 */
function expectedIfAlive({ r, alpha, a, b }: Bgnbd, { repeats, age }: PurchaseTimes, days: number): number {
  const shape = r + repeats;
  const odds = days / (alpha * WEEK + age);
  let logChance = -shape * Math.log1p(odds);
  let [staying, stayedFor, total] = [1, 0, 0];
  for (let n = 1; n < MOST_TERMS; n++) {
    logChance += Math.log((((shape + n - 1) / n) * odds) / (1 + odds));
    stayedFor += staying;
    staying *= (b + repeats + n - 1) / (a + b + repeats + n - 1);
    const term = Math.exp(logChance) * stayedFor;
    total += term;
    if (n > shape * odds && term <= total * 1e-12) break;
  }
  return total;
}
