export interface Spot {
  column: number;
  row: number;
}

/**
 * Lays a graph out as a tree from its best connected node: a column for each step away, and a row for each leaf.
 * `own` are the nodes to start from, and whatever they do not reach starts a tree of its own.
 */
export function layOut(own: number[], edges: { from: number; to: number }[]): Map<number, Spot> {
  const neighbours = (node: number): number[] =>
    edges.flatMap(({ from, to }) => (from === node ? [to] : to === node ? [from] : []));
  const [spots, claimed] = [new Map<number, Spot>(), new Set<number>()];
  let rows = 0;

  function place(node: number, column: number): number {
    const children = [...new Set(neighbours(node))].filter((child) => !claimed.has(child));
    for (const child of children) claimed.add(child);
    const below = children.map((child) => place(child, column + 1));
    const row = below.length > 0 ? (Math.min(...below) + Math.max(...below)) / 2 : rows++;
    spots.set(node, { column, row });
    return row;
  }

  const starts = [
    ...own.toSorted((a, b) => neighbours(b).length - neighbours(a).length),
    ...edges.map(({ from }) => from),
  ];
  for (const start of starts) {
    if (claimed.has(start)) continue;
    claimed.add(start);
    place(start, 0);
  }
  return spots;
}
