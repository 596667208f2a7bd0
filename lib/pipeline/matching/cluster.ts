import { byText } from './table.ts';

/** Finds the connected groups of some links. Maps each linked item to one member that stands for its whole group. */
export function connect<Item>(links: { left: Item; right: Item }[]): Map<Item, Item> {
  const parents = new Map<Item, Item>();
  const rootOf = (item: Item): Item => {
    let current = item;
    for (let parent = parents.get(current) ?? current; parent !== current; parent = parents.get(current) ?? current) {
      const grandparent = parents.get(parent) ?? parent;
      parents.set(current, grandparent);
      current = grandparent;
    }
    return current;
  };
  for (const { left, right } of links) {
    const root = rootOf(left);
    parents.set(root, root);
    parents.set(rootOf(right), root);
  }
  return new Map([...parents.keys()].map((item) => [item, rootOf(item)]));
}

/** The groups of two or more ids joined, directly or not, by matches at or above the threshold. Sorted. */
export function clusterMatches(
  matches: { left: string; right: string; probability: number }[],
  threshold: number,
): string[][] {
  const roots = connect(matches.filter(({ probability }) => probability >= threshold));
  return [...Map.groupBy([...roots.keys()].sort(byText), (id) => roots.get(id)).values()];
}
