/** Looks up an own property, so that a key from outside, such as `constructor`, cannot find an inherited one. */
export function lookUp<Entry>(entries: Record<string, Entry>, key: string | undefined): Entry | undefined {
  return key !== undefined && Object.hasOwn(entries, key) ? entries[key] : undefined;
}

/** `Object.keys`, for a constant that has no keys but those of its type. */
export function keysOf<Key extends string>(table: Partial<Record<Key, unknown>>): Key[] {
  return Object.keys(table) as Key[];
}
