import { z } from 'zod';
import { day, decimal } from '../../core/values/schemas.ts';
import { type Axis, axesOf, type Behaviour, type PersonFigures, scaleBy } from './behaviour.ts';
import { describeGroup } from './describe.ts';
import { asMoney } from './distribution.ts';
import { centreOf, kMeans, nearest } from './maths/k-means.ts';
import { meanOf, quantile, rounded } from './maths/statistics.ts';
import { type FittedModel, LEAST_PEOPLE, type ModelVerdict, PUBLISHED, shortfall, verdictSchema } from './verdict.ts';

export const clusterSchema = z.object({
  cluster: z.int(),
  description: z.string(),
  people: z.int(),
  share: z.number(),
  typical: z
    .record(z.string(), z.union([z.number(), decimal]).nullable())
    .describe('The median of each feature. Null where most never did the thing'),
});
export type Cluster = z.output<typeof clusterSchema>;

export const clusterReportSchema = verdictSchema
  .extend({ groups: z.array(clusterSchema), found_on: day.optional(), revision: z.int().optional() })
  .describe(
    '`found_on` and `revision` are missing where none were found, and from a fit made before clusters were kept',
  );
export type ClusterReport = z.output<typeof clusterReportSchema>;

/** The definition of a set of clusters: each cluster is the people who are nearest to its centre. */
export interface Centres {
  /** The events from which `featuresFor` gives the features that the axes belong to. */
  event_names: string[];
  axes: Axis[];
  centres: { cluster: number; point: number[] }[];
}

/** Groups people who behave alike. The clusters are numbered from the highest mean spend down, and then by size. */
export function findCentres(
  { features, eventNames, people, sample }: Behaviour,
  count: number,
): Centres | ModelVerdict {
  const few = shortfall([people.length, LEAST_PEOPLE, 'people who have a purchase or an event']);
  if (few) return few;
  const axes = axesOf(sample);
  const scale = scaleBy(axes);
  const points = kMeans(sample.map(scale), count);
  const alike = shortfall([points.length, 2, 'kinds of behaviour']);
  if (alike) return alike;

  const spent = features.findIndex(({ name }) => name === 'spent');
  const centres = [...Map.groupBy(people, (person) => nearest(points, scale(person)))]
    .map(([place, members]) => ({ place, members, spend: meanOf(members, ({ figures }) => figures[spent] ?? 0) }))
    .sort((one, other) => other.spend - one.spend || other.members.length - one.members.length)
    .map(({ place }, rank) => ({ cluster: rank + 1, point: points[place] as number[] }));
  return { event_names: eventNames, axes, centres };
}

/** Works out the centres of clusters whose members alone are known. k-means leaves each centre at its members' mean. */
export function recoverCentres({ eventNames, people }: Behaviour, members: Map<number, number>): Centres {
  const known = people.filter(({ place }) => members.has(place));
  const axes = axesOf(known);
  const centres = [...Map.groupBy(known, ({ place }) => members.get(place) as number)]
    .map(([cluster, group]) => ({ cluster, point: centreOf(group.map(scaleBy(axes))) }))
    .sort((one, other) => one.cluster - other.cluster);
  return { event_names: eventNames, axes, centres };
}

/** Puts each person in the cluster with the nearest centre. A cluster that is left empty is still listed. */
export function placeInClusters(
  { features, people }: Behaviour,
  { axes, centres }: Centres,
  currency: string,
): Required<FittedModel<ClusterReport, number>> {
  const [scale, points] = [scaleBy(axes), centres.map(({ point }) => point)];
  const placed = Map.groupBy(people, (person) => nearest(points, scale(person)));
  const numbers = new Map<number, number>();
  const groups = centres.map(({ cluster, point }, index): Cluster => {
    const members = placed.get(index) ?? [];
    for (const { place } of members) numbers.set(place, cluster);
    const traits = features.map((feature, axis) => {
      const median = medianOf(members, axis);
      const typical = feature.unit === 'money' ? asMoney(median ?? 0, currency) : median;
      return { ...feature, typical, distance: point[axis] as number };
    });
    return {
      cluster,
      description: members.length > 0 ? describeGroup(traits) : 'Nobody behaves like this at present',
      people: members.length,
      share: rounded(members.length / (people.length || 1)),
      typical: Object.fromEntries(traits.map(({ name, typical }) => [name, typical])),
    };
  });
  return { report: { ...PUBLISHED, groups }, score: (place) => numbers.get(place) };
}

function medianOf(members: PersonFigures[], axis: number): number | null {
  const figures = Float64Array.from(members.map(({ figures }) => figures[axis] ?? Number.POSITIVE_INFINITY));
  const median = quantile(figures.sort(), 0.5);
  return Number.isFinite(median) ? median : null;
}
