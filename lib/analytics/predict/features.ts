import { endOf, type History } from './history.ts';

/** A figure about a person's past, from which models learn. */
export interface Feature {
  name: string;
  of: 'purchases' | 'events';
  /** An SQL aggregate over the person's purchases or events. Each row has `ago`, its days before the cut-off. */
  sql: string;
  /** A figure in days is null for someone who never did the thing. */
  unit: 'count' | 'money' | 'days';
  /** Features on one topic say much the same, so a description uses one of them. */
  topic: string;
  label: string;
}

export interface FeatureSet {
  features: Feature[];
  /** The events that have features of their own. The features' SQL expects them as the query's first parameters. */
  eventNames: string[];
}

const COMMON_EVENTS = 6;

type FeatureDefinition = [name: string, unit: Feature['unit'], topic: string, label: string, sql: string];

function featuresOf(of: Feature['of'], ...rows: FeatureDefinition[]): Feature[] {
  return rows.map(([name, unit, topic, label, sql]) => ({ name, of, sql, unit, topic, label }));
}

const OF_PURCHASES = featuresOf(
  'purchases',
  ['purchases', 'count', 'frequency', 'purchases', 'count(*)'],
  ['purchases_365_days', 'count', 'frequency', 'purchases in the last year', 'count(*) filter (where ago < 365)'],
  ['purchases_90_days', 'count', 'frequency', 'purchases in the last 90 days', 'count(*) filter (where ago < 90)'],
  ['days_since_purchase', 'days', 'recency', 'last purchase', 'min(ago)'],
  ['days_since_first_purchase', 'days', 'tenure', 'first purchase', 'max(ago)'],
  ['spent', 'money', 'money', 'spend', 'coalesce(sum(spent), 0)'],
  ['purchase_value', 'money', 'money', 'spend per purchase', 'coalesce(round(avg(spent), 4), 0)'],
);

const OF_ANY_EVENT = featuresOf(
  'events',
  [
    'active_days_30_days',
    'count',
    'activity',
    'active days in the last 30',
    'count(distinct ago) filter (where ago < 30)',
  ],
  ['days_since_event', 'days', 'activity', 'last event', 'min(ago)'],
  ['days_since_first_event', 'days', 'tenure', 'first event', 'max(ago)'],
);

function ofEvent(name: string, place: number): Feature[] {
  const [said, is] = [`"${name}"`, `name = $${place + 1}`];
  return featuresOf(
    'events',
    [`events:${name}`, 'count', said, said, `count(*) filter (where ${is})`],
    [
      `events_30_days:${name}`,
      'count',
      said,
      `${said} in the last 30 days`,
      `count(*) filter (where ${is} and ago < 30)`,
    ],
    [`days_since:${name}`, 'days', said, `last ${said}`, `min(ago) filter (where ${is})`],
  );
}

/** Chooses the features: those of purchases, of the commonest events, and of the events that are to be predicted. */
export async function chooseFeatures(history: History, predicted: string[]): Promise<FeatureSet> {
  const common = await history.session.query<{ name: string }>(
    `select name from ${history.views}.events where profile_id is not null and occurred_at < $1
     group by name order by count(*) desc, name collate "C" limit ${COMMON_EVENTS}`,
    [endOf(history, history.asOf)],
  );
  return featuresFor(common.length === 0 ? [] : [...new Set([...common.map(({ name }) => name), ...predicted])]);
}

/**
 * The features for a list of events. The clusters in the journal have an axis for each feature, in this order, so any
 * change here needs a new version of that journal entry.
 */
export function featuresFor(eventNames: string[]): FeatureSet {
  const ofEvents = eventNames.length > 0 ? [...OF_ANY_EVENT, ...eventNames.flatMap(ofEvent)] : [];
  return { features: [...OF_PURCHASES, ...ofEvents], eventNames };
}

/** Recovers the names of the events from the names of their features. */
export function eventNamesIn(featureNames: string[]): string[] {
  return featureNames.flatMap((name) => /^events:(.*)$/s.exec(name)?.[1] ?? []);
}
