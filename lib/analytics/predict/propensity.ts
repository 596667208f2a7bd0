import { z } from 'zod';
import { compare, type Prediction } from './backtest.ts';
import { type Behaviour, type PersonFigures, readPeople, SAMPLE_SIZE } from './behaviour.ts';
import { driverSchema, trainClassifier } from './classifier.ts';
import { type Day, dateOf } from './days.ts';
import { type History, whoDid } from './history.ts';
import { rounded } from './maths/statistics.ts';
import type { Propensity } from './settings.ts';
import {
  type FittedModel,
  judge,
  LEAST_OUTCOMES,
  LEAST_PEOPLE,
  type ModelVerdict,
  shortfall,
  testedSchema,
} from './verdict.ts';

export const propensityReportSchema = z.object({
  type: z.enum(['purchase', 'event', 'churn']),
  event: z.string().optional(),
  within_days: z.int(),
  active_days: z.int().optional().describe('For churn'),
  ...testedSchema(z.number()).shape,
  drivers: z.array(driverSchema),
});
export type PropensityReport = z.output<typeof propensityReportSchema>;

/** People as they stood at a cut-off, and what became of them in the window after it. */
interface Examples {
  cutoff: string;
  people: PersonFigures[];
  isPositive(person: PersonFigures): boolean;
  /** Whether the person bought, or did the event, in the window before the cut-off. */
  didBefore(person: PersonFigures): boolean;
}

/**
 * Fits a propensity model on the last two windows up to `until`: the model learns from the earlier window and is tested
 * on the later. A model that passes learns again from the later window, which is fresher, and then scores the window to
 * come.
 */
export async function fitPropensity(
  history: History,
  behaviour: Behaviour,
  target: Propensity,
  until: Day,
): Promise<FittedModel<PropensityReport, number>> {
  const earlier = await readExamples(history, behaviour, target, until - 2 * target.within_days);
  const later = await readExamples(history, behaviour, target, until - target.within_days);
  const lack = lackIn(earlier, target) ?? lackIn(later, target);
  if (lack) return { report: { ...target, ...lack, backtest: null, drivers: [] } };

  const trialsOf = (guess: (person: PersonFigures) => number): Prediction[] =>
    later.people.map((person) => ({ predicted: guess(person), actual: Number(later.isPositive(person)) }));
  const rateAmong = (people: PersonFigures[]): number =>
    (people.filter(earlier.isPositive).length + 1) / (people.length + 2);
  const overall = rateAmong(earlier.people);
  const [ifDid, ifNot] = [true, false].map((did) =>
    rateAmong(earlier.people.filter((person) => earlier.didBefore(person) === did)),
  ) as [number, number];
  const baselines = {
    'one rate for everyone': trialsOf(() => overall),
    'a rate for those who did it in the period before, and one for the rest': trialsOf((person) =>
      later.didBefore(person) ? ifDid : ifNot,
    ),
  };
  const tried = trainClassifier(behaviour.features, earlier.people, earlier.isPositive);
  const comparison = compare(trialsOf(tried.chance), baselines, 'log_loss', rounded);
  const report = {
    ...target,
    ...judge(comparison),
    backtest: { cutoff: later.cutoff, until: dateOf(until), ...comparison },
  };
  if (!report.published) return { report: { ...report, drivers: [] } };

  const { chance, drivers } = trainClassifier(behaviour.features, later.people, later.isPositive);
  const isEligible = await eligibility(history, target, history.asOf);
  return {
    report: { ...report, drivers },
    score(place) {
      const person = behaviour.at(place);
      return person && isEligible(person) ? rounded(chance(person)) : undefined;
    },
  };
}

export const eventOf = (target: Propensity): string | undefined => ('event' in target ? target.event : undefined);

async function readExamples(
  history: History,
  behaviour: Behaviour,
  target: Propensity,
  cutoff: Day,
): Promise<Examples> {
  const people = await readPeople(history, behaviour, cutoff, SAMPLE_SIZE);
  const before = await whoDid(history, eventOf(target), cutoff - target.within_days, cutoff);
  const after = await whoDid(history, eventOf(target), cutoff, cutoff + target.within_days);
  return {
    cutoff: dateOf(cutoff),
    people: people.filter(await eligibility(history, target, cutoff)),
    isPositive: ({ place }) => after.has(place) !== (target.type === 'churn'),
    didBefore: ({ place }) => before.has(place),
  };
}

/** Returns a test of whom the model applies to. For churn that is only the people who were active at the cut-off. */
async function eligibility(
  history: History,
  target: Propensity,
  cutoff: Day,
): Promise<(person: PersonFigures) => boolean> {
  if (target.type !== 'churn') return () => true;
  const active = await whoDid(history, target.event, cutoff - target.active_days, cutoff);
  return ({ place }) => active.has(place);
}

function lackIn({ cutoff, people, isPositive }: Examples, target: Propensity): ModelVerdict | undefined {
  const positives = people.filter(isPositive).length;
  const event = eventOf(target);
  const [did, didNot] =
    target.type === 'churn'
      ? ['churned', 'stayed']
      : event
        ? [`did "${event}"`, `did not do "${event}"`]
        : ['bought', 'did not buy'];
  const window = `in the ${target.within_days} days after ${cutoff}`;
  return shortfall(
    [people.length, LEAST_PEOPLE, `people who were active by ${cutoff}`],
    [positives, LEAST_OUTCOMES, `people who ${did} ${window}`],
    [people.length - positives, LEAST_OUTCOMES, `people who ${didNot} ${window}`],
  );
}
