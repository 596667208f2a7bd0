import { hash } from 'node:crypto';

export interface Distinct {
  /**
   * `holder` identifies the row. A value that comes again from its last holder is an update, and not a repeat. Without
   * a holder, a value that comes again is always a repeat.
   */
  add(value: string, holder?: string): void;
  /** Null when there were no values. */
  share(): number | null;
}

/**
 * Measures the share of values that are not repeats, exactly up to `limit` distinct values. Past that it follows a
 * sample chosen by hash, so it may miss a rare repeat, but never invents one.
 */
export function countDistinct(limit = 500_000): Distinct {
  const holders = new Map<number, number>();
  let weight = 1;
  let repeats = 0;
  return {
    add(value, holder) {
      const print = fingerprint(value);
      if (print % weight !== 0) return;
      const owner = holder === undefined ? Number.NaN : fingerprint(holder);
      if (holders.has(print) && holders.get(print) !== owner) repeats += weight;
      holders.set(print, owner);
      if (holders.size <= limit) return;
      weight *= 2;
      for (const kept of holders.keys()) if (kept % weight !== 0) holders.delete(kept);
    },
    share: () => (holders.size === 0 ? null : (holders.size * weight) / (holders.size * weight + repeats)),
  };
}

function fingerprint(text: string): number {
  return Number.parseInt(hash('md5', text).slice(0, 13), 16);
}
