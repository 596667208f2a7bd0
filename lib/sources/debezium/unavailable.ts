const TEXT = '__debezium_unavailable_value';
const HSTORE = { [TEXT]: TEXT };

/** Debezium's placeholder in each type's form: text, bytes, hstore, and arrays of text, bytes, numbers and UUIDs. */
const PLACEHOLDERS = new Set(
  [
    ...[TEXT, btoa(TEXT), HSTORE, JSON.stringify(HSTORE)],
    ...[[TEXT], [btoa(TEXT)], [...Buffer.from(TEXT)], ['b68a35a7-17ad-35b3-af2a-ae46edb4545a']],
  ].map((placeholder) => JSON.stringify(placeholder)),
);

/** Whether a value is the placeholder for a large value that did not change, which PostgreSQL leaves out of its log. */
export function isUnavailable(value: unknown): boolean {
  return PLACEHOLDERS.has(JSON.stringify(value));
}
