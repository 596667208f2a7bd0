import type { Queryable } from '../../platform/db/database.ts';

/** The names in a tenant's data that the language model may be told. A person at the console may see more. */
export interface SharedNames {
  /** Traits and scores, as a rule names them. */
  fields: string[];
  /** The names of each event's properties, by event. */
  events: Record<string, string[]>;
}

/** A name that fewer people than this share may be about one of them, as the event "Invited Ann Lee" is. */
export const LEAST_PEOPLE = 5;

/** Ids are random, so the first by id are a fair sample. */
const SAMPLE = '(select id, traits from profiles order by id limit 2000) as sample';

const FIELDS = `${SAMPLE}, lateral (
  select 'traits.' || jsonb_object_keys(traits) as field
  union all
  select concat_ws('.', family, key, jsonb_object_keys(value))
  from scores, jsonb_each(data) where profile_id = sample.id and jsonb_typeof(value) = 'object') as named`;

const RECENT_EVENTS = `${SAMPLE}, lateral (
  select name, properties from events where profile_id = sample.id order by occurred_at desc limit 25) as event`;

export async function readSharedNames(tables: Queryable): Promise<SharedNames> {
  async function shared<Row extends object>(names: string, from: string, limit: number): Promise<Row[]> {
    const rows = await tables.query<Row>(
      `select ${names} from ${from} group by ${names} having count(distinct sample.id) >= ${LEAST_PEOPLE}
       order by count(distinct sample.id) desc, ${names} limit ${limit}`,
    );
    return rows.filter((row) => !Object.values(row).some(looksPersonal));
  }

  const fields = await shared<{ field: string }>('field', FIELDS, 150);
  const events = await shared<{ name: string }>('name', RECENT_EVENTS, 100);
  const properties = await shared<{ name: string; key: string }>(
    'name, key',
    `${RECENT_EVENTS}, jsonb_object_keys(case jsonb_typeof(properties) when 'object' then properties end) as key`,
    300,
  );
  const keysOf = (event: string): string[] => properties.filter(({ name }) => name === event).map(({ key }) => key);
  return {
    fields: fields.map(({ field }) => field),
    events: Object.fromEntries(events.map(({ name }) => [name, keysOf(name)])),
  };
}

/** Whether a name holds an email address or a long number. Such a name is withheld however many people share it. */
export function looksPersonal(name: string): boolean {
  return /\S@\S|(\d[\s().-]{0,2}){7}/.test(name);
}
