/**
 * An id without a digit, such as a user name, may also be an ordinary word. Only from this length up is it masked
 * wherever it occurs in a text.
 */
export const SHORTEST_WORD = 8;

/**
 * SQL for whether `maskAnswer` might change one of a profile's texts, which is false for most plain words and names.
 * The test looks for a digit, punctuation typical of an address, a URL or an escape, a run of base64, or an identifier
 * that is a plain word.
 */
export function mayBeMasked(text: string, profileId: string, identifiers: string): string {
  return String.raw`(${text} ~ '[0-9０-９@＠%/=:;\\{]|[a-z][A-Z]\S*[a-z][A-Z]'
    or exists (select from ${identifiers} where value = ${text} collate "C")
    or exists (select from ${identifiers} as own where own.profile_id = ${profileId}
      and length(own.value) >= ${SHORTEST_WORD} and strpos(lower(${text}), lower(own.value collate "default")) > 0))`;
}

/**
 * SQL for whether any of several texts, such as the parts of a name, may be masked. A viewer's search skips those
 * texts, or repeated searches could spell out what the mask hides.
 */
export function anyMayBeMasked(views: string, texts: string, profileId: string): string {
  return `exists (select from unnest(array[${texts}]) as part
    where ${mayBeMasked('part', profileId, `${views}.identifiers`)})`;
}
