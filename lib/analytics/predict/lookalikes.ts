import { z } from 'zod';
import { compare, comparisonSchema, type Prediction } from './backtest.ts';
import type { Behaviour, PersonFigures } from './behaviour.ts';
import { driverSchema, trainClassifier } from './classifier.ts';
import { countBelow, meanOf, rounded } from './maths/statistics.ts';
import { type FittedModel, judge, LEAST_OUTCOMES, LEAST_PEOPLE, shortfall, verdictSchema } from './verdict.ts';

export const lookalikeReportSchema = verdictSchema.extend({
  members: z.int(),
  test: comparisonSchema(z.number()).nullable(),
  drivers: z.array(driverSchema),
});
export type LookalikeReport = z.output<typeof lookalikeReportSchema>;

/** One person in this many, among the members and among the others, is kept back for the test. */
const KEPT_BACK = 3;

/**
 * Learns to tell a segment's members from everyone else. A non-member's score is the percentage of non-members who look
 * less like a member.
 */
export function fitLookalikes(
  { features, people, sample, at }: Behaviour,
  members: Set<number>,
): FittedModel<LookalikeReport, number> {
  const isMember = ({ place }: PersonFigures): boolean => members.has(place);
  const [inside, outside] = [sample.filter(isMember), sample.filter((person) => !isMember(person))];
  const lack = shortfall(
    [inside.length, LEAST_OUTCOMES, 'members of a segment of this name who have a purchase or an event'],
    [outside.length, LEAST_PEOPLE, 'people outside the segment who have a purchase or an event'],
  );
  if (lack) return { report: { ...lack, members: members.size, test: null, drivers: [] } };

  const part = (isKeptBack: boolean): PersonFigures[] =>
    [inside, outside].flatMap((side) => side.filter((_, place) => (place % KEPT_BACK === 0) === isKeptBack));
  const [training, keptBack] = [part(false), part(true)];
  const trialsOf = (guess: (person: PersonFigures) => number): Prediction[] =>
    keptBack.map((person) => ({ predicted: guess(person), actual: Number(isMember(person)) }));
  const share = meanOf(training, (person) => Number(isMember(person)));
  const tried = trainClassifier(features, training, isMember);
  const test = compare(trialsOf(tried.chance), { 'one rate for everyone': trialsOf(() => share) }, 'log_loss', rounded);
  const report = { ...judge(test), members: members.size, test };
  if (!report.published) return { report: { ...report, drivers: [] } };

  const { chance, drivers } = trainClassifier(features, sample, isMember);
  const chances = Float64Array.from(people.filter((person) => !isMember(person)).map(chance)).sort();
  return {
    report: { ...report, drivers },
    score(place) {
      const person = at(place);
      if (!person || isMember(person)) return undefined;
      return Math.floor((1000 * countBelow(chances, chance(person))) / chances.length) / 10;
    },
  };
}
