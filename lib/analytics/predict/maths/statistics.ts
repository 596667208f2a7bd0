export function sumOf<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  let total = 0;
  for (const item of items) total += measure(item);
  return total;
}

export function meanOf<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  return sumOf(items, measure) / items.length;
}

/** How many of the ascending values are less than `value`. */
export function countBelow(ascending: Float64Array, value: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ascending[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least of the ascending values that is at or above the given share of them. */
export function quantile(ascending: Float64Array, share: number): number {
  return ascending[Math.ceil(share * ascending.length) - 1] as number;
}

export const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;
