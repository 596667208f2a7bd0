import { z } from 'zod';
import { type PersonFigures, scaleOf } from './behaviour.ts';
import type { Feature } from './features.ts';
import { chanceOf, fitLogistic } from './maths/logistic.ts';
import { rounded } from './maths/statistics.ts';

export const driverSchema = z.object({
  feature: z.string(),
  weight: z
    .number()
    .describe('How far the log-odds move as the feature rises by one deviation, with the others held still'),
});
export type Driver = z.output<typeof driverSchema>;

export interface Classifier {
  chance(person: PersonFigures): number;
  drivers: Driver[];
}

const DRIVERS_SHOWN = 5;

export function trainClassifier(
  features: Feature[],
  people: PersonFigures[],
  isPositive: (person: PersonFigures) => boolean,
): Classifier {
  const scale = scaleOf(people);
  const model = fitLogistic(people.map(scale), people.map(isPositive));
  return {
    chance: (person) => chanceOf(model, scale(person)),
    drivers: features
      .map(({ name }, axis) => ({ feature: name, weight: rounded(model.weights[axis] as number) }))
      .filter(({ weight }) => weight !== 0)
      .sort((one, other) => Math.abs(other.weight) - Math.abs(one.weight))
      .slice(0, DRIVERS_SHOWN),
  };
}
