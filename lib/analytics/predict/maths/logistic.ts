import { dot, minimise } from './minimise.ts';
import { sigmoid, softplus } from './special.ts';

export interface Logistic {
  weights: number[];
  intercept: number;
}

/** The ridge penalty: a normal prior on each weight, with a deviation of a half. It steadies correlated features. */
const RIDGE = 4;
/** The slope at which the search stops, which is far below what a sample can measure. */
const FLAT = 1e-4;

export function fitLogistic(rows: number[][], outcomes: boolean[]): Logistic {
  const width = rows[0]?.length ?? 0;
  const modelAt = (point: number[]): Logistic => ({ weights: point.slice(1), intercept: point[0] as number });
  const best = minimise(
    (point) => {
      const { weights, intercept } = modelAt(point);
      const slopes = Float64Array.from(weights, (weight) => RIDGE * weight);
      let [loss, misses] = [(RIDGE * dot(weights, weights)) / 2, 0];
      rows.forEach((row, place) => {
        const logOdds = intercept + dot(weights, row);
        const miss = sigmoid(logOdds) - Number(outcomes[place]);
        loss += softplus(outcomes[place] ? -logOdds : logOdds);
        misses += miss;
        for (let axis = 0; axis < width; axis++) slopes[axis] = (slopes[axis] as number) + miss * (row[axis] as number);
      });
      return { value: loss / rows.length, gradient: [misses, ...slopes].map((slope) => slope / rows.length) };
    },
    Array(width + 1).fill(0),
    FLAT,
  );
  return modelAt(best);
}

export const chanceOf = ({ weights, intercept }: Logistic, row: number[]): number =>
  sigmoid(intercept + dot(weights, row));
