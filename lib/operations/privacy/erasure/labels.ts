import { isObject, parseExactObject } from '../../../core/values/json.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { subjectOf } from '../../../records/facts/kinds.ts';
import { readId } from '../../../records/fields.ts';
import {
  type Identifier,
  normalizeIdentifier,
  typeNames,
  typesFromTraits,
} from '../../../records/identifiers/types.ts';
import type { Envelope } from '../../../records/raw/envelope.ts';
import type { Clues } from '../../../sources/definition.ts';
import { mapRecord, type SourceSettings, sourceFor, type TenantSources, tableOf } from '../../../sources/registry.ts';

// An id such as 4711 could be a price or an order's number. It is a person's only where the record says so.

/** Gives the identifiers that a value may be, judging by its label: the name of the field that holds it. */
export type Labeller = (label: string, value: string) => Identifier[];

export function labellerFor(settings: TenantSources, source: string): Labeller {
  const { typesUnder } = cluesOf(lookUp(settings.sources, source));
  const named: [type: string, name: string][] = [
    ...typeNames(settings.identity).map((type): [string, string] => [type, plain(type)]),
    ...typesFromTraits(settings.identity).map(({ type, trait }): [string, string] => [type, plain(trait)]),
  ];
  function typesOf(label: string): string[] {
    if (/(?:phone|mobile|^tel)(?:number)?$/.test(label)) return ['phone'];
    if (typesUnder) return typesUnder(label);
    if (label === 'previousid') return ['user_id', 'anonymous_id'];
    if (/^(?:users?|uid)$/.test(label)) return ['user_id'];
    return named.flatMap(([type, name]) => (name && type !== 'email' && label.endsWith(name) ? type : []));
  }
  return (label, value) => typesOf(plain(label)).flatMap((type) => stored(type, value, settings));
}

const USUAL_PATHS: Record<string, string[]> = {
  user_id: ['userId', 'user_id', 'data.user_id'],
  email: ['email', 'data.email', 'traits.email', 'data.traits.email', 'context.traits.email'],
};

/** The identifiers that a record which did not load gives for its person, as far as the record can be read. */
export function claimedIdentifiers(envelope: Envelope, settings: TenantSources): Identifier[] {
  const source = lookUp(settings.sources, envelope.source);
  const given = (source && attempt(() => mappedIdentifiers(envelope, source, settings))) ?? [];
  const body = given.length > 0 ? undefined : attempt(() => parseExactObject(envelope.body));
  const own = source && cluesOf(source).paths?.(envelope.topic, source);
  for (const [type, paths] of body ? Object.entries({ ...USUAL_PATHS, ...own }) : [])
    for (const path of paths) given.push([type, valueAt(body, path)]);
  return given.flatMap(([type, value]) =>
    typeof value === 'string' || typeof value === 'number' ? stored(type, String(value), settings) : [],
  );
}

/** The subject of the order that a record is about. A refund or a fulfilment may have no identifier at all. */
export function claimedOrder(envelope: Envelope, settings: TenantSources): string | undefined {
  const { orderId } = cluesOf(lookUp(settings.sources, envelope.source));
  const id = orderId && readId(attempt(() => orderId(envelope.topic, parseExactObject(envelope.body))));
  return id && subjectOf('order', envelope.source, id);
}

/**
 * The identifiers that the source's mapper finds. Mapping still works for a record that broke a rule, or a row with a
 * cell of the wrong type.
 */
function mappedIdentifiers(envelope: Envelope, source: SourceSettings, settings: TenantSources): [string, unknown][] {
  const mapped = mapRecord(envelope, source, settings);
  if ('ignored' in mapped) return [];
  if ('facts' in mapped)
    return (mapped.facts.identifiers ?? []).flatMap(({ type, value }) =>
      type && type !== 'reference' ? [[type, value]] : [],
    );
  return mapped.changes.flatMap((change) => {
    const columns = Object.entries((mapped.table ?? tableOf(source, change.table))?.maps_to?.identifiers ?? {});
    const values = 'values' in change ? change.values : {};
    return columns.flatMap(([type, names]) => names.map((name): [string, unknown] => [type, lookUp(values, name)]));
  });
}

function cluesOf(source: SourceSettings | undefined): Clues<SourceSettings> {
  return (source && sourceFor(source).clues) ?? {};
}

function stored(type: string, written: string, { country }: TenantSources): Identifier[] {
  const value = normalizeIdentifier(type, written, country);
  return value ? [{ type, value }] : [];
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '');
}

function valueAt(body: unknown, path: string): unknown {
  return path.split('.').reduce((parent, key) => (isObject(parent) ? lookUp(parent, key) : undefined), body);
}

/** Swallows a failure to read, which is to be expected of a quarantined record. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
