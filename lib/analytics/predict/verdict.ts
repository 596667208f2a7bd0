import type { Backtest, Comparison } from './backtest.ts';

/** Whether a model's scores are on the profiles, and why not if they are not. */
export interface Verdict {
  published: boolean;
  reason: { code: 'too_little_data' | 'no_gain' | 'no_fit'; message: string } | null;
}

export type Tested<Amount> = Verdict & { backtest: Backtest<Amount> | null };

/** A model's report, and, if it is published, the score of the person at each place. */
export interface Fitted<Report, Score> {
  report: Report;
  score?(place: number): Score | undefined;
}

export const LEAST_PEOPLE = 100;
export const LEAST_OUTCOMES = 30;
const LEAST_GAIN = 0.01;

export const PUBLISHED: Verdict = { published: true, reason: null };

export function withheld(code: NonNullable<Verdict['reason']>['code'], message: string): Verdict {
  return { published: false, reason: { code, message } };
}

/** Names the first need that is not met. */
export function shortfall(...needs: [found: number, needed: number, what: string][]): Verdict | undefined {
  const unmet = needs.find(([found, needed]) => found < needed);
  return unmet && withheld('too_little_data', `It needs ${unmet[1]} ${unmet[2]}, and has ${unmet[0]}.`);
}

export function judge({ gain, baseline }: Comparison<unknown>): Verdict {
  if (gain >= LEAST_GAIN) return PUBLISHED;
  const error = `${Math.abs(gain * 100).toFixed(1)}% ${gain < 0 ? 'above' : 'below'}`;
  return withheld(
    'no_gain',
    `Its error was ${error} that of the baseline (${baseline.name}), and must be ${LEAST_GAIN * 100}% below.`,
  );
}
