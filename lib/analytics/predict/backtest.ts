import { z } from 'zod';
import { day } from '../../core/values/schemas.ts';
import { meanOf, rounded, sumOf } from './maths/statistics.ts';

/** What a model predicted for one person, and what the person then did. A yes is 1 and a no is 0. */
export interface Prediction {
  predicted: number;
  actual: number;
}

function accuracySchema<Amount>(amount: z.ZodType<Amount>) {
  return z.object({
    mae: amount,
    rmse: amount,
    log_loss: z.number().optional().describe('For probabilities alone'),
    auc: z
      .number()
      .nullable()
      .describe('The chance that someone who did it at all was ranked above someone who did not'),
    lift: z.number().describe("The top tenth's mean outcome over everyone's"),
  });
}
export type Accuracy<Amount = number> = z.output<ReturnType<typeof accuracySchema<Amount>>>;

export function comparisonSchema<Amount>(amount: z.ZodType<Amount>) {
  return z.object({
    people: z.int(),
    predicted_total: amount,
    actual_total: amount,
    model: accuracySchema(amount),
    baseline: accuracySchema(amount).extend({ name: z.string() }),
    gain: z.number().describe("The share by which the model's error is below the baseline's"),
    deciles: z
      .array(
        z.object({
          decile: z.int(),
          predicted: amount,
          actual: amount,
          lift: z.number(),
          cumulative_share: z.number(),
        }),
      )
      .describe(
        'Tenths of the people, from the highest prediction down. Means of each give calibration, and the rest lift',
      ),
  });
}
export type Comparison<Amount = number> = z.output<ReturnType<typeof comparisonSchema<Amount>>>;

export function backtestSchema<Amount>(amount: z.ZodType<Amount>) {
  return comparisonSchema(amount).extend({
    cutoff: day.describe('The model saw nothing after this day'),
    until: day.describe('The model is judged on the days after the cut-off, up to and including this one'),
  });
}
export type Backtest<Amount = number> = z.output<ReturnType<typeof backtestSchema<Amount>>>;

const LOSSES = {
  rmse: (trials: Prediction[]): number =>
    Math.sqrt(meanOf(trials, ({ predicted, actual }) => (predicted - actual) ** 2)),
  log_loss: (trials: Prediction[]): number =>
    meanOf(trials, ({ predicted, actual }) => -Math.log(Math.max(actual ? predicted : 1 - predicted, 1e-9))),
};

/** Compares a model's predictions with those of the best baseline. At least one outcome must be above zero. */
export function compare<Amount>(
  trials: Prediction[],
  baselines: Record<string, Prediction[]>,
  loss: keyof typeof LOSSES,
  show: (amount: number) => Amount,
): Comparison<Amount> {
  const rival = Object.entries(baselines)
    .map(([name, guesses]) => ({ name, guesses, error: LOSSES[loss](guesses) }))
    .reduce((best, next) => (next.error < best.error ? next : best));
  const total = sumOf(trials, ({ actual }) => actual);
  const mean = total / trials.length;
  const accuracy = (of: Prediction[], ranks: Rank[]): Accuracy<Amount> => ({
    mae: show(meanOf(of, ({ predicted, actual }) => Math.abs(predicted - actual))),
    rmse: show(LOSSES.rmse(of)),
    ...(loss === 'log_loss' && { log_loss: rounded(LOSSES.log_loss(of)) }),
    auc: areaUnderCurve(ranks),
    lift: rounded(tenth(ranks, of.length, 0).actual / mean),
  });

  const ranks = ranked(trials);
  let found = 0;
  return {
    people: trials.length,
    predicted_total: show(sumOf(trials, ({ predicted }) => predicted)),
    actual_total: show(total),
    model: accuracy(trials, ranks),
    baseline: { name: rival.name, ...accuracy(rival.guesses, ranked(rival.guesses)) },
    gain: rival.error > 0 ? rounded(1 - LOSSES[loss](trials) / rival.error) : 0,
    deciles: Array.from({ length: 10 }, (_, place) => {
      const { predicted, actual } = tenth(ranks, trials.length, place);
      found += actual / mean / 10;
      const lift = rounded(actual / mean);
      return {
        decile: place + 1,
        predicted: show(predicted),
        actual: show(actual),
        lift,
        cumulative_share: rounded(found),
      };
    }),
  };
}

/** All the people who share a prediction. They are treated as one, so that their order cannot flatter a model. */
interface Rank extends Prediction {
  people: number;
  positives: number;
}

function ranked(trials: Prediction[]): Rank[] {
  const ranks: Rank[] = [];
  for (const { predicted, actual } of trials.toSorted((one, other) => other.predicted - one.predicted)) {
    if (ranks.at(-1)?.predicted !== predicted) ranks.push({ predicted, actual: 0, people: 0, positives: 0 });
    const rank = ranks.at(-1) as Rank;
    rank.actual += (actual - rank.actual) / ++rank.people;
    if (actual > 0) rank.positives++;
  }
  return ranks;
}

/** The mean prediction and outcome in one tenth of the people. A rank that straddles an edge counts in proportion. */
function tenth(ranks: Rank[], size: number, place: number): Prediction {
  const [start, end] = [(place * size) / 10, ((place + 1) * size) / 10];
  const means = { predicted: 0, actual: 0 };
  let passed = 0;
  for (const { predicted, actual, people } of ranks) {
    const share = Math.max(0, Math.min(end, passed + people) - Math.max(start, passed)) / (end - start);
    means.predicted += share * predicted;
    means.actual += share * actual;
    passed += people;
  }
  return means;
}

function areaUnderCurve(ranks: Rank[]): number | null {
  let [above, negatives, pairs] = [0, 0, 0];
  for (const { people, positives } of ranks) {
    pairs += (people - positives) * (above + positives / 2);
    above += positives;
    negatives += people - positives;
  }
  return above * negatives > 0 ? rounded(pairs / (above * negatives)) : null;
}
