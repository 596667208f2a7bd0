/** Looks up a name that came from outside, which may be `constructor` or the like. */
export function lookUp<Entry>(entries: Record<string, Entry>, key: string | undefined): Entry | undefined {
  return key !== undefined && Object.hasOwn(entries, key) ? entries[key] : undefined;
}

/** `Object.keys`, for a constant that has no keys but those of its type. */
export function keysOf<Key extends string>(table: Partial<Record<Key, unknown>>): Key[] {
  return Object.keys(table) as Key[];
}
