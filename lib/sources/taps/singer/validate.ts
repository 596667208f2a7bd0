import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import formats from 'ajv-formats';
import { RecordError } from '../../../core/errors.ts';
import { hasNonFinite, isObject } from '../../../core/values/json.ts';
import { parseInstant } from '../../../core/values/time.ts';

/** `line` is the message that the record was read from. */
export type Validator = (record: unknown, line: string) => RecordError | undefined;

/**
 * Keywords that are ignored. `multipleOf` refuses 19.99 as a multiple of 0.01 in floating point. `maxLength` is a
 * column's width, which text can outgrow after discovery. The rest mean something else to Ajv.
 */
const SKIPPED = ['multipleOf', 'maxLength', '$schema', '$async', 'id', 'nullable'];
const SCHEMAS_BY_NAME = ['properties', 'patternProperties', 'definitions', '$defs'];
const SCHEMAS = ['items', 'additionalItems', 'additionalProperties', 'contains', 'anyOf', 'oneOf', 'allOf', 'not'];
const DRAFT_4_BOUNDS = { exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' };

/** Throws if `schema` is no JSON Schema. Records are validated as doubles, which judge a big number well enough. */
export function compileValidator(schema: Record<string, unknown>): Validator {
  const ajv = new Ajv({
    strict: false,
    strictNumbers: true,
    ownProperties: true,
    unicodeRegExp: false,
    meta: false,
    addUsedSchema: false,
    validateSchema: false,
    logger: false,
  });
  formats.default(ajv);
  // Taps leave out the zone, and the "T".
  for (const format of ['date-time', 'date']) ajv.addFormat(format, (text) => parseInstant(text) !== undefined);
  ajv.addFormat('time', formats.default.get('iso-time'));
  ajv.addFormat('JSON text', /^\s*[[{]/);

  const names = new Set<string>();
  const isValid = ajv.compile(adapted(schema, names, false) as object);
  let isValidWithNulls: ValidateFunction | undefined;
  return (record, line) => {
    try {
      if (isValid(record)) return undefined;
      if (!hasNonFinite(line)) return faultOf(isValid.errors?.[0] as ErrorObject, names);
      // A NaN was read as null, where the tap meant a number and its schema may allow no null.
      isValidWithNulls ??= ajv.compile(adapted(schema, names, true) as object);
      return isValidWithNulls(record) ? undefined : faultOf(isValidWithNulls.errors?.[0] as ErrorObject, names);
    } catch {
      return new RecordError('invalid_record', 'depth', 'The record, or its SCHEMA, is nested without end.');
    }
  };
}

/** Rewrites a schema of any draft from 3 on as draft 7, which Ajv reads. Adds each property's name to `names`. */
function adapted(schema: unknown, names: Set<string>, allowsNulls: boolean): unknown {
  if (Array.isArray(schema)) return schema.map((one) => adapted(one, names, allowsNulls));
  if (!isObject(schema)) return schema;
  const copy = { ...schema };
  for (const keyword of SKIPPED) delete copy[keyword];
  if (typeof copy.required === 'boolean') delete copy.required;
  if (isJsonColumn(schema)) Object.assign(copy, { type: [schema.type, 'array', 'string'].flat(), format: 'JSON text' });
  if ((schema.nullable === true || allowsNulls) && schema.type) copy.nullable = true;
  for (const [exclusive, bound] of Object.entries(DRAFT_4_BOUNDS)) {
    if (typeof copy[exclusive] === 'boolean') copy[exclusive] = copy[exclusive] ? copy[bound] : undefined;
  }
  for (const keyword of SCHEMAS) if (keyword in copy) copy[keyword] = adapted(copy[keyword], names, allowsNulls);
  for (const keyword of SCHEMAS_BY_NAME) {
    if (!isObject(copy[keyword])) continue;
    const entries = Object.entries(copy[keyword]);
    for (const [name] of entries) names.add(name);
    copy[keyword] = Object.fromEntries(entries.map(([name, one]) => [name, adapted(one, names, allowsNulls)]));
  }
  return copy;
}

/** Database taps declare a JSON column as an object of no particular shape, and fill it with lists and JSON text too. */
function isJsonColumn({ type, properties, additionalProperties, required }: Record<string, unknown>): boolean {
  const types = [type].flat().filter((one) => one !== 'null');
  return types.join() === 'object' && !properties && !additionalProperties && !required;
}

/**
 * Ajv's messages quote only the schema. But a path may hold the record's own keys, which may be personal, so are
 * starred.
 */
function faultOf({ instancePath, keyword, params, message }: ErrorObject, names: Set<string>): RecordError {
  const steps = instancePath
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    .map((step) => (names.has(step) ? step : '*'));
  const path = [...steps, ...(keyword === 'required' ? [params.missingProperty] : [])].join('.') || 'record';
  const problem = keyword === 'required' ? 'must be present' : message?.replace(/,(?=\w)/g, ' or ');
  return new RecordError('invalid_record', path, `${path} ${problem}, says the stream's SCHEMA.`);
}
