import { z } from 'zod';
import { isObject } from '../values/json.ts';
import { lookUp } from '../values/look-up.ts';
import { isSecretReference, SECRET_SETTINGS } from './secret-reference.ts';

export interface SecretUse {
  reference: string;
  path: PropertyKey[];
}

type Schema = z.core.$ZodType;

/** Finds every reference to a secret in parsed settings, looking only where their schema allows one. */
export function secretsIn<Value>(schema: z.ZodType<Value>, settings: Value): SecretUse[] {
  const uses: SecretUse[] = [];
  mapSecrets(schema, settings, (use) => {
    uses.push(use);
    return use.reference;
  });
  return uses;
}

/** A copy of parsed settings in which each reference to a secret is replaced. */
export function mapSecrets<Value>(
  schema: z.ZodType<Value>,
  settings: Value,
  replace: (use: SecretUse) => string,
): Value {
  function visit(declared: Schema[], value: unknown, path: PropertyKey[]): unknown {
    const forms = declared.flatMap((one) => formsOf(one, value));
    const visitPart = (part: unknown, key: string | number): unknown =>
      visit(
        forms.flatMap((form) => partOf(form, String(key)) ?? []),
        part,
        [...path, key],
      );
    if (Array.isArray(value)) return value.map(visitPart);
    if (isObject(value))
      return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, visitPart(part, key)]));
    const isSecret = isSecretReference(value) && forms.some((form) => SECRET_SETTINGS.get(form));
    return isSecret ? replace({ reference: value, path }) : value;
  }
  return visit([schema], settings, []) as Value;
}

/** The schemas that may have produced a value, with wrappers such as defaults, pipes and unions taken off. */
function formsOf(schema: Schema, value: unknown): Schema[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ('innerType' in def) return formsOf(def.innerType, value);
  if (def.type === 'lazy') return formsOf(def.getter(), value);
  if (def.type === 'pipe') return [def.in, def.out].flatMap((side) => formsOf(side, value));
  if (def.type === 'union') return def.options.flatMap((option) => formsOf(option, value));
  return isOtherVariant(schema, value) ? [] : [schema];
}

/**
 * Whether the schema is for another member of a union: the value does not match one of its literals, such as `type`.
 */
function isOtherVariant(schema: Schema, value: unknown): boolean {
  if (!(schema instanceof z.ZodObject) || !isObject(value)) return false;
  return Object.entries(schema.shape).some(
    ([key, field]) => field instanceof z.ZodLiteral && key in value && !field.safeParse(value[key]).success,
  );
}

function partOf(schema: Schema, key: string): Schema | undefined {
  if (schema instanceof z.ZodObject) return lookUp(schema.shape, key);
  if (schema instanceof z.ZodRecord) return schema.valueType;
  return schema instanceof z.ZodArray ? schema.element : undefined;
}
