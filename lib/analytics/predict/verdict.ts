import { z } from 'zod';
import { backtestSchema, type Comparison } from './backtest.ts';

export const verdictSchema = z.object({
  published: z.boolean().describe("Whether the model's scores are on the profiles"),
  reason: z
    .object({ code: z.enum(['too_little_data', 'no_gain', 'no_fit']), message: z.string() })
    .nullable()
    .describe('Why they are not'),
});
export type ModelVerdict = z.output<typeof verdictSchema>;

export function testedSchema<Amount>(amount: z.ZodType<Amount>) {
  return verdictSchema.extend({ backtest: backtestSchema(amount).nullable() });
}
export type TestedVerdict<Amount> = z.output<ReturnType<typeof testedSchema<Amount>>>;

/** A model's report, and, if it is published, the score of the person at each place. */
export interface FittedModel<Report, Score> {
  report: Report;
  score?(place: number): Score | undefined;
}

export const LEAST_PEOPLE = 100;
export const LEAST_OUTCOMES = 30;
const LEAST_GAIN = 0.01;

export const PUBLISHED: ModelVerdict = { published: true, reason: null };

export function withheld(code: NonNullable<ModelVerdict['reason']>['code'], message: string): ModelVerdict {
  return { published: false, reason: { code, message } };
}

/** A verdict of too little data that names the first unmet need, or undefined if all the needs are met. */
export function shortfall(...needs: [found: number, needed: number, what: string][]): ModelVerdict | undefined {
  const unmet = needs.find(([found, needed]) => found < needed);
  return unmet && withheld('too_little_data', `It needs ${unmet[1]} ${unmet[2]}, and has ${unmet[0]}.`);
}

/** Publishes a model only if its error is far enough below the baseline's. */
export function judge({ gain, baseline }: Comparison<unknown>): ModelVerdict {
  if (gain >= LEAST_GAIN) return PUBLISHED;
  const error = `${Math.abs(gain * 100).toFixed(1)}% ${gain < 0 ? 'above' : 'below'}`;
  return withheld(
    'no_gain',
    `Its error was ${error} that of the baseline (${baseline.name}), and must be ${LEAST_GAIN * 100}% below.`,
  );
}
