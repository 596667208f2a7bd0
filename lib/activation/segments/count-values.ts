import { readWithin } from '../../platform/db/time-limit.ts';
import { ACTIVITIES, type ActivityName, fieldsOf } from '../../records/segments/activities.ts';
import { profileFields } from '../../records/segments/fields.ts';
import { fieldOfRow, scopeOn } from './compile.ts';
import { type RuleScope, readJson } from './compile-field.ts';
import type { SegmentContext } from './preview.ts';

/** A field of the profile, or of something that people did. */
export interface FieldRef {
  field: string;
  did?: ActivityName;
  /** The event's name, if the field is an event's. */
  name?: string;
}

export interface ValueCount {
  value: string;
  title: string | null;
  people: number;
  /** The person whose order gave the title. Null for a product that nobody has bought. */
  profile_id: string | null;
}

export interface ValueCounts {
  values: ValueCount[];
  is_partial: boolean;
}

interface CountOptions {
  q: string;
  limit: number;
  isSample: boolean;
  seconds: number;
}

/** The sample is the first people by id, which is as good as a random choice. */
const SAMPLED_PEOPLE = 10_000;
const MOST_ROWS = 100_000;
const LONGEST_VALUE = 200;
/** The fields of an order's line that people know by the line's title. */
const PRODUCT_KEYS = ['product', 'product_id', 'variant_id', 'sku'];
const LATEST_TITLED = 'title is null, occurred_at desc, profile_id';
const CATALOG = `(select null, title, '-infinity', id from products where not is_deleted limit ${MOST_ROWS})`;

/** Counts the people who have each value, or each item of a list. Values that a rule cannot tell apart count as one. */
export function countValues(asker: SegmentContext, subject: FieldRef, counting: CountOptions): Promise<ValueCounts> {
  const { db, tenant, settings, now } = asker;
  const { q, limit, isSample, seconds } = counting;
  return readWithin(db, tenant, seconds, async (tables) => {
    const [beyond] = isSample
      ? await tables.query<{ id: string }>(`select id from profiles order by id offset ${SAMPLED_PEOPLE} limit 1`)
      : [];
    const values: unknown[] = [];
    const scope = scopeOn(values, settings.timezone, now());
    const sought = `lower(${scope.bind(q)})`;
    const has = (text: string): string => `strpos(lower(${text}), ${sought}) > 0`;
    // An event's name is the one thing that a rule compares exactly.
    const isExact = subject.did === 'event' && subject.field === 'name';
    const [counts] = await tables.query<ValueCounts>(
      `with read as materialized (
         select * from (${rowsOf(subject, scope)}) as rows
         where data is not null and ${beyond ? `profile_id < ${scope.bind(beyond.id)}` : 'profile_id is not null'}
           and ${isSample ? 'true' : `(${has("data #>> '{}'")} or ${has('title')})`}
         limit ${MOST_ROWS}),
       items as (
         select profile_id, title, occurred_at, ${isExact ? "item #>> '{}'" : "btrim(item #>> '{}')"} as value
         from read, jsonb_array_elements(case jsonb_typeof(data) when 'array' then data else jsonb_build_array(data) end) as item
         where jsonb_typeof(item) in ('string', 'number', 'boolean') ${isInCatalog(subject) ? `union all ${CATALOG}` : ''}),
       counted as (
         select mode() within group (order by value collate "C") collate "default" as value, count(distinct profile_id) as people,
           (array_agg(title order by ${LATEST_TITLED}))[1] as title,
           (array_agg(profile_id order by ${LATEST_TITLED}))[1] as profile_id
         from items where length(value) between 1 and ${LONGEST_VALUE}
         group by ${isExact ? 'items.value' : 'lower(items.value)'} having bool_or(${has('value')} or ${has('title')})),
       ranked as (
         select *, row_number() over (order by ${sought} in (lower(value), lower(coalesce(title, value))) desc, people desc, value collate "C") as nth
         from counted)
       select
         (select coalesce(json_agg(ranked order by nth), '[]') from ranked where nth <= ${scope.bind(limit)}) as values,
         (select count(*) from read) = ${MOST_ROWS} as is_partial`,
      values,
    );
    return { values: counts?.values ?? [], is_partial: Boolean(beyond || counts?.is_partial) };
  });
}

function isInCatalog({ did, field }: FieldRef): boolean {
  return did === 'product' && (field === 'product' || field === 'product_id');
}

function rowsOf({ field, did, name }: FieldRef, scope: RuleScope): string {
  const place = fieldOfRow(did ? fieldsOf(did) : profileFields, field, 'done');
  const title = did === 'product' && PRODUCT_KEYS.includes(field) ? 'done.title' : 'null::text';
  const columns = `profile_id, ${readJson(place, scope)} as data, ${title} as title, ${did ? '' : 'now() as'} occurred_at`;
  if (place.family) return `select ${columns} from scores where family = ${scope.bind(place.family)}`;
  if (!did) return `select ${columns} from (select id as profile_id, * from profiles) as done`;
  // The test on `left(name, 200)` is there because it has an index.
  const named =
    name === undefined ? 'true' : `left(name, 200) = left(${scope.bind(name)}, 200) and name = ${scope.bind(name)}`;
  return `select ${columns} from (${ACTIVITIES[did].rows}) as done where ${named}`;
}
