/**
 * What a daily figure usually does. The figure is in units of orders, so that its chance variation has a known size.
 */
export interface Baseline {
  /** The expected figure for the day at this index, which may lie beyond the end of the history. */
  expected(day: number): number;
  /** How much days differ beyond what chance explains, as a share of the figure. */
  spread: number;
}

const WEEK = 7;
/** The weekly pattern comes from all of the history, but the level from these last days, so that it follows growth. */
const LEVEL_DAYS = 14;
/** A day that is more standard deviations out than this, as in a sale or an outage, is not learnt from. */
const OUTLIER = 3;
/** If this many of the last `LEVEL_DAYS` are outliers, the business has changed, and the level follows them. */
const LASTING_DAYS = 10;
/** A floor on the expected figure, since never having seen an order on a Sunday does not make one impossible. */
const LEAST_EXPECTED = 0.5;
/** The spreads that are tried, from 5% to about 400%. */
const SPREADS = Array.from({ length: 91 }, (_, step) => 0.05 * 1.05 ** step);
/** The median size of a standard normal value. */
const NORMAL_MEDIAN = 0.6745;

/** Fits a baseline to `history`, which has a value for each day of some weeks. */
export function fitBaseline(history: number[]): Baseline {
  const medians = byWeekday(history, median);
  const rough = spreadWhere(history, medians, (sizes) => median(sizes) <= NORMAL_MEDIAN);
  const usual = history.map((value, day) =>
    Math.abs(surprise(value, medians(day), rough)) > OUTLIER ? medians(day) : value,
  );

  const pattern = byWeekday(usual, mean);
  const outliers = history.filter((value, day) => day >= history.length - LEVEL_DAYS && value !== usual[day]);
  const recent = (outliers.length >= LASTING_DAYS ? history : usual).slice(-LEVEL_DAYS);
  const level = mean(recent) / (mean(usual) || 1);
  // The seven means were fitted to these same days, which therefore lie closer to them than new days will.
  const fitted = 1 - WEEK / history.length;
  return {
    expected: (day) => pattern(day) * level,
    spread: spreadWhere(usual, pattern, (sizes) => mean(sizes.map((size) => size ** 2)) <= fitted),
  };
}

/**
 * How far `actual` is from `expected`, in standard deviations: the deviance residual of a negative binomial. Chance
 * dominates in a small shop, where a day with no orders can be ordinary, and `spread` dominates in a large shop.
 */
export function surprise(actual: number, expected: number, spread: number): number {
  const [y, mu, shape] = [Math.max(actual, 0), Math.max(expected, LEAST_EXPECTED), spread ** -2];
  const deviance = 2 * ((y && y * Math.log(y / mu)) - (y + shape) * Math.log((y + shape) / (mu + shape)));
  return Math.sign(y - mu) * Math.sqrt(Math.max(deviance, 0));
}

/** The least spread at which the days' surprises are small enough. */
function spreadWhere(days: number[], expected: (day: number) => number, fits: (sizes: number[]) => boolean): number {
  const sizes = (spread: number): number[] =>
    days.map((value, day) => Math.abs(surprise(value, expected(day), spread)));
  return SPREADS.find((spread) => fits(sizes(spread))) ?? Math.max(...SPREADS);
}

function byWeekday(days: number[], centre: (values: number[]) => number): (day: number) => number {
  const centres = Array.from({ length: WEEK }, (_, weekday) => centre(days.filter((_, day) => day % WEEK === weekday)));
  return (day) => centres[day % WEEK] ?? 0;
}

function mean(values: number[]): number {
  return total(values) / values.length;
}

function median(values: number[]): number {
  const middle = (values.length - 1) / 2;
  return mean(values.toSorted((a, b) => a - b).slice(Math.floor(middle), Math.ceil(middle) + 1));
}

export function total(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}
