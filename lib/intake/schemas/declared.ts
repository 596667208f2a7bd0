import { isObject } from '../../core/values/json.ts';
import { storableText } from '../../core/values/text.ts';
import type { SchemaChange } from './shape.ts';
import type { SchemaField } from './versions.ts';

const JSON_TYPES = ['array', 'boolean', 'number', 'object', 'string'];
const MAX_DEPTH = 5;

/** The fields of a JSON Schema, with the paths and types that sampling would give them. */
export function declaredFields(schema: unknown, parent = '', depth = MAX_DEPTH): SchemaField[] {
  if (depth === 0) return [];
  const properties = branches(schema).flatMap(({ properties }) =>
    isObject(properties) ? Object.entries(properties) : [],
  );
  return [...new Map(properties)].flatMap(([name, property]) => {
    const field = storableText(parent ? `${parent}.${name}` : name);
    const written = branches(property).flatMap(({ type }) => type);
    const types = JSON_TYPES.filter(
      (type) => written.includes(type) || (type === 'number' && written.includes('integer')),
    );
    const items = branches(property).find(({ items }) => items)?.items;
    return [
      { field, types },
      ...declaredFields(property, field, depth - 1),
      ...declaredFields(items, `${field}[]`, depth - 1),
    ];
  });
}

/** The fields that were removed or gained a type. To lose a type is no drift, since readers meet nothing new. */
export function declaredDrift(before: SchemaField[], after: SchemaField[]): SchemaChange[] {
  const now = new Map(after.map(({ field, types }) => [field, types]));
  return before.flatMap(({ field, types: from }): SchemaChange[] => {
    const to = now.get(field);
    if (!to) return [{ change: 'removed', field, from }];
    return from.length > 0 && to.some((type) => !from.includes(type)) ? [{ change: 'retyped', field, from, to }] : [];
  });
}

function branches(schema: unknown): Record<string, unknown>[] {
  return isObject(schema) ? [schema, schema.anyOf, schema.oneOf].flat().filter(isObject) : [];
}
