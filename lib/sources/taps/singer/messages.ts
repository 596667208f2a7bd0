import { RecordError } from '../../../core/errors.ts';
import { parseExactObject, parseObject } from '../../../core/values/json.ts';
import { field, object, read } from '../../../records/reader.ts';

export type Message = Record<string, unknown>;

export const MESSAGE_TYPES = ['RECORD', 'SCHEMA', 'STATE', 'ACTIVATE_VERSION', 'BATCH'];

export const version = field('a whole number', (input) =>
  typeof input !== 'object' && /^\d{1,40}$/.test(String(input)) ? String(input) : undefined,
);

const activationShape = object({ version });

/** Parses numbers as doubles, which will do for everything but storing them. */
export function parseMessage(line: string): Message {
  try {
    return parseObject(line);
  } catch {
    throw new RecordError('invalid_json', 'json', 'The line is not one JSON object. Have the tap log to stderr.');
  }
}

export function typeOf({ type }: Message): string {
  if (typeof type === 'string') return type.toUpperCase();
  throw new RecordError('invalid_message', 'type', 'type is missing, so the line is no Singer message.');
}

export function activatedVersion(line: string): string {
  return read(activationShape, parseExactObject(line)).version;
}

/** A STATE's value on one line, with every number as it was written. */
export function stateText(line: string): string {
  const { rawJSON } = JSON as unknown as { rawJSON(text?: string): unknown };
  const { value } = parseObject(line, (_key, item, context) =>
    typeof item === 'number' ? rawJSON(context?.source) : item,
  );
  return JSON.stringify(value);
}
