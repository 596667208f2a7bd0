/** A reply's `extensions.cost`. */
export interface Cost {
  requestedQueryCost?: number;
  throttleStatus?: { currentlyAvailable: number; restoreRate: number };
}

export interface Throttle {
  note(query: string, cost: Cost | undefined): void;
  /** The milliseconds until the bucket holds what this query was last priced at. */
  delayFor(query: string): number;
}

/** Follows the app's bucket of points, as of Shopify's last reply. */
export function followThrottle(now: () => Date): Throttle {
  const prices = new Map<string, number>();
  let bucket: { currentlyAvailable: number; restoreRate: number; at: number } | undefined;
  return {
    note(query, cost) {
      if (cost?.requestedQueryCost) prices.set(query, cost.requestedQueryCost);
      if (cost?.throttleStatus?.restoreRate) bucket = { ...cost.throttleStatus, at: now().getTime() };
    },

    delayFor(query) {
      if (!bucket) return 0;
      const shortfall = (prices.get(query) ?? 0) - bucket.currentlyAvailable;
      return Math.max(0, bucket.at + Math.ceil((shortfall / bucket.restoreRate) * 1000) - now().getTime());
    },
  };
}
