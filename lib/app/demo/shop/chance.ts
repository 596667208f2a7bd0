/** Random choices that are the same on every run. */
export interface Chance {
  /** From 0 up to, but never, 1. */
  fraction(): number;
  happens(probability: number): boolean;
  /** A whole number. Both ends are included. */
  between(least: number, most: number): number;
  pick<Item>(items: readonly Item[]): Item;
  weighted<Item>(items: readonly Item[], weightOf: (item: Item) => number): Item;
}

/** A Weyl sequence, scrambled by the finaliser of MurmurHash3. */
export function seeded(seed: number): Chance {
  let state = seed;

  function fraction(): number {
    state = (state + 0x9e3779b9) | 0;
    const once = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return ((twice ^ (twice >>> 16)) >>> 0) / 2 ** 32;
  }

  function weighted<Item>(items: readonly Item[], weightOf: (item: Item) => number): Item {
    let left = fraction() * items.reduce((sum, item) => sum + weightOf(item), 0);
    for (const item of items) {
      left -= weightOf(item);
      if (left < 0) return item;
    }
    return items.at(-1) as Item;
  }

  return {
    fraction,
    weighted,
    happens: (probability) => fraction() < probability,
    between: (least, most) => least + Math.floor(fraction() * (most - least + 1)),
    pick: <Item>(items: readonly Item[]) => items[Math.floor(fraction() * items.length)] as Item,
  };
}
