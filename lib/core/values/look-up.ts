/** Looks up a name that came from outside, which may be `constructor` or the like. */
export function lookUp<Entry>(entries: Record<string, Entry>, key: string | undefined): Entry | undefined {
  return key !== undefined && Object.hasOwn(entries, key) ? entries[key] : undefined;
}
