/** Replaces NUL and half a surrogate pair, which PostgreSQL cannot hold, with U+FFFD, so that the record is kept. */
export function storableText(text: string): string {
  return (text.includes('\0') ? text.replaceAll('\0', '\uFFFD') : text).toWellFormed();
}

/** At most `length` UTF-16 units from the start of the text. Unlike `slice`, it never leaves half a surrogate pair. */
export function startOf(text: string, length: number): string {
  const splitsPair = (text.codePointAt(length - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? length - 1 : length);
}

/**
 * The same JSON, in characters that a queue accepts. JSON.stringify does not escape U+FFFE and U+FFFF, which SQS refuses,
 * nor those above U+FFFF, such as emoji, which the local stack's queues refuse.
 */
export function queueableJson(json: string): string {
  return json.replace(/[\uD800-\uDFFF\uFFFE\uFFFF]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`);
}
