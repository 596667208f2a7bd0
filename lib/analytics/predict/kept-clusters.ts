import { isDeepStrictEqual } from 'node:util';
import type { Tenant } from '../../app/project/schema.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { readLatest } from '../../platform/journal/journal.ts';
import { fieldsInUse } from '../fields-in-use.ts';
import { type Behaviour, readBehaviour } from './behaviour.ts';
import { type Centres, type ClusterReport, findCentres, placeInClusters, recoverCentres } from './clusters.ts';
import { dateOf, dayOf } from './days.ts';
import { eventNamesIn, featuresFor } from './features.ts';
import type { History } from './history.ts';
import { type Models, readModels } from './store.ts';
import type { FittedModel } from './verdict.ts';

// Keeps clusters stable. On slightly different data, k-means gives quite different clusters under the same numbers. So
// the centres are journalled, and while a segment names a cluster, every fit places people by those centres.

export const CLUSTER_FIELD = 'predictions.cluster';

interface ClustersEntry extends Centres {
  found_on: string;
  /** How many people the clusters were found among, and how many clusters were asked for. */
  people: number;
  wanted: number;
}

export interface ClusterContext {
  journal: Bucket;
  tenant: string;
  settings: Tenant;
  /** When to look for new clusters. While a segment names a cluster, only `now` does so. */
  renew: 'when_outdated' | 'unless_in_use' | 'now';
}

const MOST_DAYS = 30;
const MOST_GROWTH = 1.25;

export async function fitClusters(
  history: History,
  behaviour: Behaviour,
  { journal, tenant, settings, renew }: ClusterContext,
): Promise<FittedModel<ClusterReport, number>> {
  const { number, entry: last, update } = await readLatest<ClustersEntry>(journal, tenant, 'clusters');
  const wanted = settings.predictions.clusters;

  async function keptEntry(): Promise<ClustersEntry | undefined> {
    if (renew === 'now') return undefined;
    if (!(await fieldsInUse(history.session, tenant, settings)).has(CLUSTER_FIELD)) {
      return renew === 'when_outdated' && last && isCurrent(last, history, behaviour, wanted) ? last : undefined;
    }
    // The segment was made from the clusters in the last published fit, and the journal may hold others: an earlier
    // release journalled none, and a fit that failed may have journalled newer ones.
    const shown = await readModels(history.session, tenant);
    const isOther = shown?.clusters.published && shown.clusters.revision !== number;
    return (isOther && (await recover(history, shown))) || last;
  }

  let entry = await keptEntry();
  if (!entry) {
    const found = findCentres(behaviour, wanted);
    if ('published' in found) return { report: { ...found, groups: [] } };
    entry = { ...found, found_on: dateOf(history.asOf), people: behaviour.people.length, wanted };
  }
  const revision = await update(entry);

  const isOnSameFeatures = isDeepStrictEqual(entry.event_names, behaviour.eventNames);
  const figures = isOnSameFeatures ? behaviour : await readBehaviour(history, featuresFor(entry.event_names));
  const { report, score } = placeInClusters(figures, entry, settings.currency);
  return { report: { ...report, found_on: entry.found_on, revision }, score };
}

function isCurrent(
  entry: ClustersEntry,
  { asOf }: History,
  { people, eventNames }: Behaviour,
  wanted: number,
): boolean {
  return (
    entry.wanted === wanted &&
    Math.abs(asOf - dayOf(entry.found_on)) < MOST_DAYS &&
    Math.max(people.length / entry.people, entry.people / people.length) < MOST_GROWTH &&
    isDeepStrictEqual(entry.event_names.toSorted(), eventNames.toSorted())
  );
}

/** Rebuilds a journal entry from the members of the last fit's clusters, as they stood on the day of that fit. */
async function recover(history: History, { as_of, clusters: { groups } }: Models): Promise<ClustersEntry | undefined> {
  const rows = await history.session.query<{ place: number; cluster: number }>(
    `select place, cluster from ${history.views}.predictions join people on people.id = profile_id where cluster is not null`,
  );
  const features = featuresFor(eventNamesIn(Object.keys(groups[0]?.typical ?? {})));
  const then = await readBehaviour({ ...history, asOf: dayOf(as_of) }, features);
  const found = recoverCentres(then, new Map(rows.map(({ place, cluster }) => [place, cluster])));
  return found.centres.length > 0
    ? { ...found, found_on: as_of, people: rows.length, wanted: groups.length }
    : undefined;
}
