import { meanOf, sumOf } from './statistics.ts';

type Point = number[];

const MOST_ROUNDS = 50;

/** Finds up to `count` centres by Lloyd's algorithm, or fewer if the points are too alike. Nothing in it is random. */
export function kMeans(points: Point[], count: number): Point[] {
  let centres = splitByVariance(points, count).map(centreOf);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const groups = centres.map((): Point[] => []);
    for (const point of points) groups[nearest(centres, point)]?.push(point);
    const before = centres;
    centres = groups.filter(({ length }) => length > 0).map(centreOf);
    if (centres.every((centre, place) => distance(centre, before[place] as Point) < 1e-6)) break;
  }
  return centres;
}

export function nearest(centres: Point[], point: Point): number {
  let [best, least] = [0, Number.POSITIVE_INFINITY];
  centres.forEach((centre, place) => {
    const away = distance(centre, point);
    if (away < least) [best, least] = [place, away];
  });
  return best;
}

/** Makes the starting groups, by repeatedly cutting the loosest group at its mean along its most varied axis. */
function splitByVariance(points: Point[], count: number): Point[][] {
  const groups = [measured(points)];
  while (groups.length < count) {
    const loosest = groups.reduce((worst, group) => (group.spread > worst.spread ? group : worst));
    if (loosest.spread < 1e-9) break;
    const { members, axis, middle } = loosest;
    const halves = Map.groupBy(members, (point) => (point[axis] as number) < middle);
    groups.splice(groups.indexOf(loosest), 1, ...[...halves.values()].map(measured));
  }
  return groups.map(({ members }) => members);
}

function measured(members: Point[]): { members: Point[]; spread: number; axis: number; middle: number } {
  const centre = centreOf(members);
  const spreads = centre.map((middle, axis) => sumOf(members, (point) => ((point[axis] as number) - middle) ** 2));
  const axis = spreads.indexOf(Math.max(...spreads));
  return { members, spread: sumOf(spreads, Number), axis, middle: centre[axis] as number };
}

export function centreOf(points: Point[]): Point {
  return (points[0] ?? []).map((_, axis) => meanOf(points, (point) => point[axis] as number));
}

/** The squared Euclidean distance. */
function distance(from: Point, to: Point): number {
  let total = 0;
  for (let axis = 0; axis < from.length; axis++) total += ((from[axis] as number) - (to[axis] as number)) ** 2;
  return total;
}
