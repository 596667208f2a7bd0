import { RecordError } from '../errors.ts';
import { storableText } from './text.ts';

// A quote that follows a letter and precedes a colon can only end a key, so this never matches inside a string.
const LONG_ID = /(id"\s*:\s*)(\d{16,})(?=\s*[,}])/g;

/**
 * Parses a JSON object, reading long integers under keys that end in "id" as text: JSON.parse would round them.
 * It is several times as fast as `parseExactObject`.
 */
export function parseObjectWithIds(text: string): Record<string, unknown> {
  return parseObject(text.replace(LONG_ID, '$1"$2"'));
}

/** Parses a JSON object. A number that a double cannot hold exactly becomes its own digits, as text. */
export function parseExactObject(text: string): Record<string, unknown> {
  if (!/\d[\d.]{15}/.test(text)) return parseObject(text);
  return parseObject(text, (_key, value, context) => {
    const digits = context?.source;
    if (typeof value !== 'number' || !digits || digits.length <= 15) return value;
    return String(value) === digits && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : digits;
  });
}

type Reviver = (key: string, value: unknown, context?: { source?: string }) => unknown;

export function parseObject(text: string, reviver?: Reviver): Record<string, unknown> {
  let value: unknown;
  try {
    value = parseSentJson(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text, reviver);
  } catch {
    // The parser's own message is not passed on, since it quotes the body.
    throw new RecordError('invalid_json', 'json', 'The body is not valid JSON. Set the sender to post JSON.');
  }
  if (!isObject(value)) throw new RecordError('invalid_json', 'json', 'The body must be one JSON object.');
  return value;
}

/** JSON.parse, except that a bare NaN or Infinity, which Python and DuckDB write though JSON has neither, is null. */
export function parseSentJson(text: string, reviver?: Reviver): unknown {
  try {
    return JSON.parse(text, reviver);
  } catch {
    return JSON.parse(withoutNonFinite(text), reviver);
  }
}

export function hasNonFinite(json: string): boolean {
  return withoutNonFinite(json) !== json;
}

// Strings are matched whole, so that a NaN inside one is left alone. The closing quote is optional, or truncated text
// would take quadratic time.
const STRING_OR_NON_FINITE = /("[^"\\]*(?:\\.[^"\\]*)*"?)|[-+]?(?:NaN|Infinity)/gs;

function withoutNonFinite(json: string): string {
  if (!/NaN|Infinity/.test(json)) return json;
  return json.replace(STRING_OR_NON_FINITE, (_match, string) => string ?? 'null');
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const MAX_DEPTH = 64;

/** A copy that PostgreSQL can hold as jsonb. */
export function storableJson<Value>(value: Value, depth = 0): Value {
  if (typeof value === 'string') return storableText(value) as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (depth === MAX_DEPTH) {
    throw new RecordError(
      'invalid_json',
      'depth',
      `The body is nested more than ${MAX_DEPTH} levels deep. Flatten it.`,
    );
  }
  if (Array.isArray(value)) return value.map((item) => storableJson(item, depth + 1)) as Value;
  const entries = Object.entries(value).map(([key, item]) => [storableText(key), storableJson(item, depth + 1)]);
  return Object.fromEntries(entries);
}
