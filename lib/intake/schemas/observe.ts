import { hash } from 'node:crypto';
import { RecordError } from '../../core/errors.ts';
import { isObject, parseObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { storableText } from '../../core/values/text.ts';
import { hasRows, sourceFor, type TenantSources } from '../../sources/registry.ts';
import type { Mapped } from '../../sources/source.ts';
import type { SampledRecord } from './sample.ts';

/** The names and JSON types in one record. */
export interface Observation {
  stream: string;
  /** Records are compared only within a variant: the same topic and, for events, the same name. */
  variant: string;
  /** Each field by its path. `parent` is the object that holds it, and `type` is null when the value does not tell. */
  fields: Map<string, { parent: string; type: string | null }>;
  /** Whether a field that the record leaves out counts as missing. */
  isWhole: boolean;
}

/** Objects that are not looked into, since their keys are the user's own, or vary with how one paid or what changed. */
const MAPS =
  /(^|_)(metadata|properties|attributes|options|receipt|receipt_json|payment_details|method_details|destination_details|source|parent|next_action|mandate|balance)$/;
/** A key of any other form is more likely an id or an address than a field's name. */
const FIELD_NAME = /^(?!.*\d{4})[A-Za-z_$][\w$-]{0,63}$/;
/** A number too long for a double is read as text. */
const LONG_NUMBER = /^-?\d[\d.]{15,}$/;
const MAX_DEPTH = 5;
const MAX_COLUMN_NAME = 200;

export function observe({ envelope, event }: SampledRecord, tenant: TenantSources): Observation[] {
  const settings = lookUp(tenant.sources, envelope.source);
  if (!settings || envelope.encoding || envelope.expired_at) return [];
  const { drift, map } = sourceFor(settings);
  if (drift === 'none') return [];
  try {
    // The record is mapped again, to see the columns as they came and not as they were converted.
    if (hasRows(settings)) return observeRows(map(envelope, settings, tenant));
    const fields: Observation['fields'] = new Map();
    addFields(fields, parseObject(envelope.body), '', drift === 'nested' ? MAX_DEPTH : 1);
    const variant = hash('md5', `${envelope.topic} ${event}`).slice(0, 8);
    return [{ stream: envelope.stream, variant, fields, isWhole: drift !== 'optional' }];
  } catch (error) {
    if (error instanceof RecordError) return [];
    throw error;
  }
}

function observeRows(mapped: Mapped): Observation[] {
  if (!('changes' in mapped)) return [];
  return mapped.changes.flatMap((change) => {
    if (change.operation === 'truncate' || change.operation === 'delete' || change.operation === 'gap') return [];
    const fields: Observation['fields'] = new Map();
    for (const [column, value] of Object.entries(change.values)) {
      const type = typeof value === 'string' && LONG_NUMBER.test(value) ? null : typeOf(value);
      fields.set(storableText(column.slice(0, MAX_COLUMN_NAME)), { parent: '', type });
    }
    return { stream: storableText(change.table), variant: 'rows', fields, isWhole: change.isWhole };
  });
}

function addFields(fields: Observation['fields'], object: object, parent: string, depth: number): void {
  for (const [name, value] of Object.entries(object)) {
    if (!FIELD_NAME.test(name)) continue;
    const path = parent ? `${parent}.${name}` : name;
    fields.set(path, { parent, type: typeOf(value) });
    if (depth === 1 || MAPS.test(name)) continue;
    if (isObject(value)) addFields(fields, value, path, depth - 1);
    else if (Array.isArray(value) && isObject(value[0])) addFields(fields, value[0], `${path}[]`, depth - 1);
  }
}

function typeOf(value: unknown): string | null {
  return value == null ? null : Array.isArray(value) ? 'array' : typeof value;
}
