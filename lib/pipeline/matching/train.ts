import { MISSING, MOST_DIFFERENT } from './levels.ts';
import { type Evidence, type Explanations, explain, type ModelParameters } from './score.ts';
import { smoothed } from './strangers.ts';
import type { Column, MatchTable } from './table.ts';

const MOST_PAIRS = 20_000;
const MOST_ITERATIONS = 30;
/** The default m has the weight of this many matches. If training finds fewer, the defaults are kept. */
const DEFAULTS_WORTH = 20;
/** Low enough that a shared name alone is not a confident match in a small set. */
const DEFAULT_PRIOR = 1e-5;
/**
 * The fewest pairs of housemates assumed for each match. Some are assumed even if the data shows none, so that the
 * first such pair is not merged.
 */
const FEWEST_HOUSEMATES = 0.25;
const FEWEST_REVERSED = 0.02;

export interface TrainedParameters extends ModelParameters {
  trained: boolean;
}

/**
 * Expectation maximisation of m and the priors, with u held fixed. Every pair left out of `evidence` counts as
 * strangers, so the priors are shares of all pairs and blocking does not bias them.
 */
export function train(table: MatchTable, evidence: Evidence[]): TrainedParameters {
  const size = table.ids.length;
  const stride = Math.max(1, evidence.length / MOST_PAIRS);
  const sample = evidence.filter((_, at) => Math.floor(at / stride) !== Math.floor((at - 1) / stride));
  const defaults = table.columns.map(({ levels }) => levels.map(({ m }) => m));
  const start = Math.min(0.01, 0.1 / size);
  let model: TrainedParameters = { priors: priorsOf(start, start, 0), m: defaults, trained: false };

  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const { found, seen } = expectation(table, model, sample);
    const share = (pairs: number): number => smoothed(pairs * stride, (size * (size - 1)) / 2, DEFAULT_PRIOR);
    const trained = found.same >= DEFAULTS_WORTH;
    const next: TrainedParameters = {
      priors: priorsOf(share(found.same), share(found.housemates), share(found.reversed) - share(0)),
      m: trained ? table.columns.map((column, at) => estimateM(column, seen[at] ?? [])) : defaults,
      trained,
    };
    const isSettled = largestChange(model, next) < 0.01;
    model = next;
    if (isSettled) break;
  }
  return model;
}

function expectation(
  table: MatchTable,
  model: ModelParameters,
  sample: Evidence[],
): { found: Omit<Explanations, 'strangers'>; seen: number[][] } {
  const found = { same: 0, housemates: 0, reversed: 0 };
  const seen = table.columns.map(({ levels }) => levels.map(() => 0));
  for (const pair of sample) {
    const { same, housemates, reversed } = explain(table, model, pair);
    found.same += same;
    found.housemates += housemates;
    found.reversed += reversed;
    seen.forEach((counts, column) => {
      const level = pair.levels[column] ?? MISSING;
      if (level !== MISSING) counts[level] = (counts[level] ?? 0) + same;
    });
  }
  return { found, seen };
}

function priorsOf(same: number, foundHousemates: number, foundReversed: number): Explanations {
  const housemates = Math.max(foundHousemates, same * FEWEST_HOUSEMATES);
  const reversed = Math.max(foundReversed, same * FEWEST_REVERSED);
  return { same, housemates, reversed, strangers: Math.max(0.01, 1 - same - housemates - reversed) };
}

function estimateM({ kind, levels }: Column, seen: number[]): number[] {
  const counts = levels.map(({ m }, at) => (seen[at] ?? 0) + m * DEFAULTS_WORTH);
  const differing = counts.pop() ?? 0;
  const agreeing = counts.reduce((sum, count) => sum + count, 0);
  const different = Math.min(differing / (differing + agreeing), MOST_DIFFERENT[kind] ?? 1);
  return [...counts.map((count) => (count / agreeing) * (1 - different)), different];
}

/** The largest change in any parameter, in bits. */
function largestChange(before: ModelParameters, after: ModelParameters): number {
  const listed = ({ priors, m }: ModelParameters): number[] => [...Object.values(priors), ...m.flat()];
  const old = listed(before);
  return Math.max(...listed(after).map((value, at) => Math.abs(Math.log2(value / (old[at] ?? value)))));
}
