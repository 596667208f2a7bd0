import { isObject } from '../../core/values/json.ts';
import type { Fact, Facts } from '../facts/kinds.ts';
import type { FactTable } from './fact-rows.ts';
import type { Transform } from './settings.ts';
import { apply, hides, transformed } from './transforms.ts';

/** The columns of `orders` that a transform can change without making them invalid. */
export const TRANSFORMABLE_ORDER_COLUMNS = ['name', 'financial_status', 'fulfillment_status', 'email', 'phone'];

/** Applies a transform to one record's facts. A person's detail is changed everywhere that the record gives it. */
export function transformFacts(facts: Facts, table: FactTable, transform: Transform): Facts {
  const { column } = transform;
  const isOwn = (fact: object): boolean => column !== 'id' && column in fact;
  if (table === 'orders' && column !== 'email' && column !== 'phone') {
    return {
      ...facts,
      orders: facts.orders?.map((order) =>
        isOwn(order) ? { ...order, ...transformed({ ...order }, [transform]) } : order,
      ),
    };
  }
  if (table === 'events' && /^(?:name$|properties\b|context\b)/.test(column)) {
    const changed = { ...facts, events: facts.events?.map((event) => transformEvent(event, transform)) };
    // The properties of an `identify` call are also its traits, so those must be hidden too.
    return hides(transform)
      ? transformPerson(changed, { ...transform, column: column.replace(/^.*\./, '') }, false)
      : changed;
  }
  return transformPerson(facts, transform, hides(transform));
}

function transformEvent(event: Fact<'events'>, transform: Transform): Fact<'events'> {
  const parsed = {
    name: event.name,
    properties: JSON.parse(event.properties ?? '{}'),
    context: JSON.parse(event.context ?? '{}'),
  };
  const { name, properties, context } = transformed(parsed, [transform]);
  return {
    ...event,
    name: name as string,
    properties: JSON.stringify(properties),
    context: event.context && JSON.stringify(context),
  };
}

function transformPerson(facts: Facts, transform: Transform, alsoInEvents: boolean): Facts {
  const { column, type } = transform;
  const originals = new Set<string>();
  function change<Value>(value: Value): Value {
    if (typeof value === 'string' && value) originals.add(value.toLowerCase());
    return apply(transform, value) as Value;
  }

  // Identifiers have a fixed stored form, so only a transform that hides applies to them. A hashed value is kept. A
  // masked one is dropped, because masked values look alike and would join strangers.
  const hidden = <Kept>(
    list: Kept[] | undefined,
    isHit: (one: Kept) => boolean,
    hide: (one: Kept) => Kept,
  ): Kept[] | undefined =>
    list?.flatMap((one) => (hides(transform) && isHit(one) ? [hide(one)].filter(() => type === 'hash') : [one]));

  const changed: Facts = {
    ...facts,
    traits: facts.traits?.map((trait) =>
      trait.id === column && trait.value ? { ...trait, value: JSON.stringify(change(JSON.parse(trait.value))) } : trait,
    ),
    // Single tags cannot be added to a list that is masked or hashed.
    tag_changes: column === 'tags' && hides(transform) ? undefined : facts.tag_changes,
    identifiers: hidden(
      facts.identifiers,
      (one) => one.type === column && Boolean(one.value),
      (one) => ({ ...one, id: one.id.replace(`:${one.value}`, `:${change(one.value)}`), value: change(one.value) }),
    ),
    consents: hidden(
      facts.consents,
      ({ channel }) => column === (channel === 'sms' ? 'phone' : channel),
      (one) => ({ ...one, id: `${one.channel}:${change(one.address)}`, address: change(one.address) }),
    ),
    privacy_requests: facts.privacy_requests?.map((request) => ({
      ...request,
      ...(hides(transform) && transformed({ ...request }, [transform])),
    })),
  };
  if (!alsoInEvents) return changed;

  const scrub = (json: string | null | undefined): string | null | undefined =>
    json && JSON.stringify(scrubbed(JSON.parse(json), fold(column), originals, transform));
  return {
    ...changed,
    events: facts.events?.map((event) => ({
      ...event,
      properties: scrub(event.properties),
      context: scrub(event.context),
    })),
  };
}

/**
 * Hides a value throughout an event's payload, which may hold it under any spelling of the column's name, or under
 * another name altogether.
 */
function scrubbed(value: unknown, name: string, originals: Set<string>, transform: Transform): unknown {
  if (typeof value === 'string') return originals.has(value.trim().toLowerCase()) ? apply(transform, value) : value;
  if (Array.isArray(value)) return value.map((item) => scrubbed(item, name, originals, transform));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [
      key,
      fold(key) === name ? apply(transform, item) : scrubbed(item, name, originals, transform),
    ]),
  );
}

function fold(name: string): string {
  return name.toLowerCase().replace(/[_ -]/g, '');
}
