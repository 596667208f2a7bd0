import { RecordError } from '../../../core/errors.ts';
import { isObject } from '../../../core/values/json.ts';
import { startOf, storableText } from '../../../core/values/text.ts';
import type { CapturedColumnType } from '../../../records/captured-tables/settings.ts';
import type { StreamLayout } from './headers.ts';
import { compileValidator, type Validator } from './validate.ts';

export interface StreamSchema {
  hasKey: boolean;
  /** The layout for a valid record, whose values have their types already. Only times are left to convert. */
  layout: string;
  /** The layout for a refused record, so that its correction can be checked. */
  fullLayout: string;
  validate?: Validator;
  /** Why there is no `validate`. */
  fault?: RecordError;
}

const SCALARS: unknown[] = ['string', 'integer', 'number', 'boolean'];

export function readSchema({ schema, key_properties, bookmark_properties }: Record<string, unknown>): StreamSchema {
  const { properties, key_properties: misplacedKey } = isObject(schema) ? schema : {};
  const key = namesIn(key_properties ?? misplacedKey);
  const [bookmark] = namesIn(bookmark_properties);
  const types = Object.entries(isObject(properties) ? properties : {}).flatMap(([column, property]) => {
    const type = columnType(property);
    return type ? [[column, type] as const] : [];
  });
  const layoutOf = (some: typeof types): string =>
    JSON.stringify({ v: 1, key, bookmark, columns: Object.fromEntries(some) } satisfies StreamLayout);
  return {
    hasKey: key.length > 0,
    layout: layoutOf(types.filter(([, type]) => type === 'timestamp')),
    fullLayout: layoutOf(types),
    ...validation(schema),
  };
}

function validation(schema: unknown): Pick<StreamSchema, 'validate' | 'fault'> {
  let cause = 'it is not an object';
  try {
    if (isObject(schema)) return { validate: compileValidator(schema) };
  } catch (error) {
    cause = storableText(startOf((error as Error).message, 200));
  }
  const message = `The schema is no JSON Schema (${cause}), so its records were loaded unchecked. Fix the tap.`;
  return { fault: new RecordError('invalid_schema', 'schema', message) };
}

function namesIn(written: unknown): string[] {
  return [written].flat().filter((name): name is string => typeof name === 'string' && name !== '');
}

/** Undefined where a value may be of several types, or is no scalar. */
function columnType(property: unknown): CapturedColumnType | undefined {
  if (!isObject(property)) return undefined;
  const branches = [property.anyOf ?? property.oneOf ?? property].flat().filter(isObject);
  const types = branches.flatMap(({ type, format }) =>
    [type].flat().map((one) => (one === 'string' && format === 'date-time' ? 'timestamp' : one)),
  );
  const [only, ...others] = new Set(types.filter((type) => type !== 'null'));
  return others.length === 0 && (only === 'timestamp' || SCALARS.includes(only))
    ? (only as CapturedColumnType)
    : undefined;
}
