import { formatPath } from '../core/config/explain.ts';
import { RecordError } from '../core/errors.ts';
import { isObject } from '../core/values/json.ts';

// Small combinators that check and convert a payload. They replace zod here, which took twice as long as parsing the
// JSON.

export type Reader<Value> = (input: unknown) => Value;

export type Fields<Shape extends Record<string, Reader<unknown>>> = { [Name in keyof Shape]: ReturnType<Shape[Name]> };

/** Thrown by a reader. Each enclosing reader adds its key to `path` as the fault passes through. */
class Fault {
  readonly path: PropertyKey[] = [];
  /** Undefined when the value is missing. */
  readonly expected: string | undefined;

  constructor(input: unknown, expected: string) {
    this.expected = input == null ? undefined : expected;
  }
}

/** Reads `input`, or throws a RecordError that names the field and leaves out its value. */
export function read<Value>(reader: Reader<Value>, input: unknown): Value {
  try {
    return reader(input);
  } catch (fault) {
    if (!(fault instanceof Fault)) throw fault;
    const path = formatPath(fault.path);
    if (!fault.expected) throw new RecordError('missing_field', path, `${path} is missing.`);
    throw new RecordError('invalid_field', path, `${path} must be ${fault.expected}.`);
  }
}

/** Makes a reader of a required field, from a function that returns undefined for what it cannot read. */
export function field<Value>(expected: string, convert: (input: unknown) => Value | undefined): Reader<Value> {
  return (input) => {
    const value = convert(input);
    if (value === undefined) throw new Fault(input, expected);
    return value;
  };
}

/** Makes a reader optional. Undefined and null stay distinct, because one means unknown and the other cleared. */
export function maybe<Value>(reader: Reader<Value>): Reader<Value | null | undefined> {
  return (input) => (input == null ? (input as null | undefined) : reader(input));
}

/** Converts the named fields in place, which is much faster than a copy. The object keeps its other fields. */
export function object<Shape extends Record<string, Reader<unknown>>>(shape: Shape): Reader<Fields<Shape>> {
  const fields = Object.entries(shape).map(([name, reader]) => ({ name, reader }));
  return (input) => {
    if (!isObject(input)) throw new Fault(input, 'an object');
    for (const { name, reader } of fields) {
      const written = input[name];
      const value = within(name, reader, written);
      if (value !== written) input[name] = value;
    }
    return input as Fields<Shape>;
  };
}

/** A list that may be absent or null. */
export function list<Item>(reader: Reader<Item>): Reader<Item[] | null | undefined> {
  return maybe((input) => {
    if (!Array.isArray(input)) throw new Fault(input, 'a list');
    return input.map((item, index) => within(index, reader, item));
  });
}

function within<Value>(key: PropertyKey, reader: Reader<Value>, input: unknown): Value {
  try {
    return reader(input);
  } catch (fault) {
    if (fault instanceof Fault) fault.path.unshift(key);
    throw fault;
  }
}
