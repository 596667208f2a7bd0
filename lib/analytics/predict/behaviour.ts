import { DAWN } from '../../core/values/time.ts';
import { parameters } from '../../platform/db/parameters.ts';
import { postgresZone } from '../../platform/db/time-zone.ts';
import type { Day } from './days.ts';
import type { FeatureSet } from './features.ts';
import { endOf, type History } from './history.ts';
import { meanOf } from './maths/statistics.ts';

/** What the models know of one person. `place` is the person's index in `History.ids`. */
export interface PersonFigures {
  place: number;
  /** The person's value for each feature, in the features' order. */
  figures: (number | null)[];
}

/** The figures of everyone who has a purchase or an event, as they stand on the history's last day. */
export interface Behaviour extends FeatureSet {
  people: PersonFigures[];
  /** The people whom the models learn from. */
  sample: PersonFigures[];
  at(place: number): PersonFigures | undefined;
}

/** A larger sample would add time, and next to nothing to a model of a few dozen weights. */
export const SAMPLE_SIZE = 200_000;
const PAGE_SIZE = 50_000;

export async function readBehaviour(history: History, set: FeatureSet): Promise<Behaviour> {
  const people = await readPeople(history, set, history.asOf, history.ids.length);
  const byPlace = new Map(people.map((person) => [person.place, person]));
  return { ...set, people, sample: people.slice(0, SAMPLE_SIZE), at: (place) => byPlace.get(place) };
}

/** Reads up to `most` of the people who had a purchase or an event by the end of `cutoff`, with their figures then. */
export async function readPeople(
  history: History,
  { features, eventNames }: FeatureSet,
  cutoff: Day,
  most: number,
): Promise<PersonFigures[]> {
  const { values, bind } = parameters(...eventNames);
  const day = `${bind(cutoff)}::int`;
  const rows: Record<string, string> = {
    purchases: `select ${day} - day as ago, spent from purchases where purchases.place = people.place and day <= ${day}`,
  };
  if (eventNames.length > 0) {
    // `offset 0` keeps the planner from working `ago` out anew in each aggregate.
    rows.events = `select date '1970-01-01' + ${day} - (occurred_at at time zone ${bind(postgresZone(history.timezone))})::date as ago, name
      from ${history.views}.events where profile_id = people.id and occurred_at >= '${DAWN}'
        and occurred_at < ${bind(endOf(history, cutoff))} offset 0`;
  }
  const summaries = Object.entries(rows).map(([source, select]) => {
    const columns = features.flatMap(({ of, sql }, place) => (of === source ? `${sql} as f${place}` : []));
    return `lateral (select count(*) > 0 as has_${source}, ${columns} from (${select}) as past) as of_${source}`;
  });
  const start = `$${values.length + 1}`;
  const query = `select place, json_build_array(${features.map((_, place) => `f${place}`)}) as figures
    from people, ${summaries}
    where place >= ${start} and place < ${start} + ${PAGE_SIZE} and (${Object.keys(rows)
      .map((source) => `has_${source}`)
      .join(' or ')})
    order by place`;

  let people: PersonFigures[] = [];
  for (let first = 0; first < history.ids.length && people.length < most; first += PAGE_SIZE)
    people = people.concat(await history.session.query<PersonFigures>(query, [...values, first]));
  return people.slice(0, most);
}

export type Scale = (person: PersonFigures) => number[];

/** Something that a person never did counts as having happened this many days ago. */
const NEVER = 3650;

const logOf = (figure: number | null | undefined): number => Math.log1p(Math.max(figure ?? NEVER, 0));

/**
 * How to standardise one feature's logarithm. `weight` is one over the deviation, or 0 if the feature does not vary.
 */
export interface Axis {
  mean: number;
  weight: number;
}

/** Counts and amounts are skewed, so each figure is taken as a logarithm, in deviations from the mean of these people. */
export function scaleOf(people: PersonFigures[]): Scale {
  return scaleBy(axesOf(people));
}

export function axesOf(people: PersonFigures[]): Axis[] {
  return (people[0]?.figures ?? []).map((_, axis) => {
    const mean = meanOf(people, ({ figures }) => logOf(figures[axis]));
    const deviation = Math.sqrt(meanOf(people, ({ figures }) => (logOf(figures[axis]) - mean) ** 2));
    return { mean, weight: deviation > 1e-6 ? 1 / deviation : 0 };
  });
}

export function scaleBy(axes: Axis[]): Scale {
  return ({ figures }) => axes.map(({ mean, weight }, axis) => (logOf(figures[axis]) - mean) * weight);
}
