/** The z-score of a 95% interval. */
const Z = 1.959964;

export interface Estimate {
  difference: number;
  low: number;
  high: number;
}

export interface GroupSample {
  people: number;
  buyers: number;
  mean: number;
  variance: number;
}

/**
 * The difference in the share of buyers, with Newcombe's interval. That is made from each share's Wilson interval, and
 * so holds up when a share is near zero.
 */
export function shareDifference(one: GroupSample, other: GroupSample): Estimate {
  const [a, b] = [wilson(one), wilson(other)];
  const difference = a.share - b.share;
  return {
    difference,
    low: difference - Math.hypot(a.share - a.low, b.high - b.share),
    high: difference + Math.hypot(a.high - a.share, b.share - b.low),
  };
}

/** The difference in means, with the normal interval from each group's own variance. */
export function meanDifference(one: GroupSample, other: GroupSample): Estimate {
  const difference = one.mean - other.mean;
  const margin = Z * Math.sqrt(one.variance / one.people + other.variance / other.people);
  return { difference, low: difference - margin, high: difference + margin };
}

function wilson({ people, buyers }: GroupSample): { share: number; low: number; high: number } {
  const centre = (buyers + Z ** 2 / 2) / (people + Z ** 2);
  const margin = (Z * Math.sqrt((buyers * (people - buyers)) / people + Z ** 2 / 4)) / (people + Z ** 2);
  return { share: buyers / people, low: centre - margin, high: centre + margin };
}
