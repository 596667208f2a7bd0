import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { readWithin } from '../../platform/db/time-limit.ts';
import { ACTIVITY_NAMES, fieldsOf } from '../../records/segments/activities.ts';
import { OPERATORS } from '../../records/segments/comparisons.ts';
import { LIMITS, operatorsFor } from '../../records/segments/faults.ts';
import { type Field, type FieldScope, profileFields, USUAL_TRAITS } from '../../records/segments/fields.ts';
import type { SegmentContext } from './preview.ts';

const fieldOfferSchema = z
  .object({
    field: z.string(),
    type: z.enum(['number', 'time', 'text', 'choice', 'list', 'any']),
    values: z.array(z.string()).optional().describe('Of a choice'),
    operators: z.array(z.enum(OPERATORS)),
  })
  .meta({ id: 'FieldOffer' });
export type FieldOffer = z.output<typeof fieldOfferSchema>;

export const vocabularySchema = z.object({
  fields: z.array(fieldOfferSchema),
  activities: z.array(z.object({ name: z.string(), fields: z.array(fieldOfferSchema) })),
  events: z.array(z.object({ name: z.string(), properties: z.array(z.string()) })),
  lists: z
    .array(z.string())
    .describe("The traits and events' properties that hold a list, whose items are found by `contains`"),
  limits: z.object({ depth: z.int(), parts: z.int() }).describe('Of one rule'),
});
export type Vocabulary = z.output<typeof vocabularySchema>;

/** Keys are gathered from this many rows, since reading them all would take too long. */
const SAMPLE = { profiles: 10_000, events: 200 };
const MOST_NAMES = 500;

/** What a rule can name, with the traits, scores and events that the tenant really has. */
export function readVocabulary({ db, tenant }: Pick<SegmentContext, 'db' | 'tenant'>): Promise<Vocabulary> {
  return readWithin(db, tenant, 20, async (tables) => {
    const events = await eventsInUse(tables);
    return {
      fields: offers(profileFields, await namesInUse(tables)),
      activities: ACTIVITY_NAMES.map((name) => ({ name, fields: offers(fieldsOf(name)) })),
      events,
      lists: await listsInUse(tables, events),
      limits: LIMITS,
    };
  });
}

function offers(fields: FieldScope, inUse: string[] = []): FieldOffer[] {
  const fixed = fields.names().filter((name) => !name.endsWith('<name>'));
  const found = inUse.filter((name) => !fixed.includes(name) && !fixed.includes(name.replace(/^traits\./, '')));
  return [...fixed, ...found].flatMap((name) => {
    const field = fields.find(name);
    return field ? { field: name, ...typeOf(field), operators: operatorsFor(field) } : [];
  });
}

function typeOf({ kind }: Field): Pick<FieldOffer, 'type' | 'values'> {
  if (Array.isArray(kind)) return kind.length > 0 ? { type: 'choice', values: kind } : { type: 'text' };
  return { type: kind === 'instant' ? 'time' : kind };
}

async function namesInUse(tables: Queryable): Promise<string[]> {
  const rows = await tables.query<{ name: string }>(
    `with sample as (select id, traits from profiles order by id limit ${SAMPLE.profiles}),
     found as (
       select 'traits.' || jsonb_object_keys(traits) as name from sample
       union all
       select concat_ws('.', family, key, jsonb_object_keys(value))
       from scores, jsonb_each(data) where profile_id <= (select max(id) from sample) and jsonb_typeof(value) = 'object')
     select name from found group by 1 order by count(*) desc, 1 limit ${MOST_NAMES}`,
  );
  return rows.map(({ name }) => name).sort();
}

/**
 * The tenant's events, with their properties. The query hops along the index from each name to the next, so it finds
 * the rarest name quickly, however many events there are.
 */
function eventsInUse(tables: Queryable): Promise<Vocabulary['events']> {
  return tables.query(
    `with recursive names (name) as (
       select min(left(name, 200)) from events
       union all
       select (select min(left(events.name, 200)) from events where left(events.name, 200) > names.name)
       from names where name is not null)
     select name, array(
       select distinct jsonb_object_keys(properties) from (
         select properties from events where left(events.name, 200) = names.name limit ${SAMPLE.events}) as sample
       where jsonb_typeof(properties) = 'object' order by 1 limit 100) as properties
     from names where length(name) < 200 limit ${MOST_NAMES}`,
  );
}

async function listsInUse(tables: Queryable, events: Vocabulary['events']): Promise<string[]> {
  const rows = await tables.query<{ name: string }>(
    `with objects (prefix, object) as (
       (select 'traits.', traits from profiles order by id limit ${SAMPLE.profiles})
       union all
       select 'properties.', properties from unnest($1::text[]) as names (name),
         lateral (select properties from events where left(events.name, 200) = names.name limit ${SAMPLE.events}) as sample
       where jsonb_typeof(properties) = 'object')
     select prefix || key as name from objects, jsonb_each(object)
     group by 1 having avg((jsonb_typeof(value) = 'array')::int) > 0.5 order by 1 limit ${MOST_NAMES}`,
    [events.map(({ name }) => name)],
  );
  return rows.map(({ name }) => USUAL_TRAITS.find((trait) => name === `traits.${trait}`) ?? name);
}
