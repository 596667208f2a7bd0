/** A function's value at a point, and its slope along each axis. */
export type Objective = (point: number[]) => { value: number; gradient: number[] };

const MOST_STEPS = 300;
const SHORTEST_STEP = 1e-9;

export function dot(left: number[], right: number[]): number {
  let total = 0;
  for (let axis = 0; axis < left.length; axis++) total += (left[axis] as number) * (right[axis] as number);
  return total;
}

const plus = (point: number[], times: number, direction: number[]): number[] =>
  point.map((value, axis) => value + times * (direction[axis] as number));

/**
 * Minimises by BFGS with a backtracking line search, until the slope is `flat`. Points with no finite value are
 * avoided.
 */
export function minimise(objective: Objective, start: number[], flat = 1e-7): number[] {
  let point = start;
  let here = objective(point);
  let inverseHessian: number[][] = start.map((_, row) => start.map((_, column) => (row === column ? 1 : 0)));

  for (let steps = 0; steps < MOST_STEPS && Math.hypot(...here.gradient) > flat; steps++) {
    const direction = inverseHessian.map((row) => -dot(row, here.gradient));
    const slope = dot(direction, here.gradient);
    let length = Math.min(1, 2 / Math.hypot(...direction));
    let there = objective(plus(point, length, direction));
    while (!(there.value < here.value + 1e-4 * length * slope)) {
      length /= 2;
      if (!(length > SHORTEST_STEP)) return point;
      there = objective(plus(point, length, direction));
    }
    const step = direction.map((value) => value * length);
    inverseHessian = updated(inverseHessian, step, plus(there.gradient, -1, here.gradient));
    [point, here] = [plus(point, 1, step), there];
  }
  return point;
}

function updated(inverseHessian: number[][], step: number[], turn: number[]): number[][] {
  const curvature = dot(step, turn);
  if (curvature <= 0) return inverseHessian;
  const bent = inverseHessian.map((row) => dot(row, turn));
  const stretch = 1 + dot(turn, bent) / curvature;
  return inverseHessian.map((row, axis) => {
    const [along, across] = [(step[axis] as number) / curvature, (bent[axis] as number) / curvature];
    return plus(plus(row, stretch * along - across, step), -along, bent);
  });
}

/**
 * A slight penalty on distance from the starting point. Some data has its best fit at zero or infinity, as when every
 * price is the same. The penalty keeps such a fit finite, and moves any other fit by less than its rounding.
 */
const PULL = 1e-5;
const FARTHEST_LOG = 16;

/** The positive parameters that maximise a log-likelihood, which is summed over `size` observations. */
export function mostLikely(logLikelihood: Objective, start: number[], size: number): number[] {
  const parametersAt = (logs: number[]): number[] => start.map((value, axis) => value * Math.exp(logs[axis] as number));
  const best = minimise(
    (logs) => {
      if (logs.some((log) => Math.abs(log) > FARTHEST_LOG)) return { value: Number.POSITIVE_INFINITY, gradient: [] };
      const parameters = parametersAt(logs);
      const { value, gradient } = logLikelihood(parameters);
      const byLog = gradient.map((slope, axis) => slope * (parameters[axis] as number));
      return {
        value: (PULL * dot(logs, logs) - value) / size,
        gradient: plus(byLog, -2 * PULL, logs).map((slope) => -slope / size),
      };
    },
    start.map(() => 0),
  );
  return parametersAt(best);
}
