import { viewsOf } from '../db/tenants.ts';
import { normalizeIdentifier } from '../identity/types.ts';
import { nameMayBeMasked } from '../privacy/masking/may-be-masked.ts';

/** As the index has it. A phone that is only on an order's address is this trait, and no identifier. */
const PHONE = `(traits ->> 'phone') collate "C"`;

/**
 * SQL for the ids of the profiles that `text` finds: those with an identifier or a phone that starts with it, and those whose name
 * has a word starting with each of its words. Names are compared without case or accents. With `isWhole`, `text` must be
 * all of an identifier, and a name that may hold one is passed over, so that
 * someone who sees them masked cannot spell one out.
 */
export function searchSql(
  tenant: string,
  text: string,
  phone: string | undefined,
  isWhole: boolean,
  bind: (value: unknown) => string,
): string {
  const views = viewsOf(tenant);
  const prefixes = new Set([
    text,
    text.toLowerCase(),
    phone ?? text,
    normalizeIdentifier('email', text, undefined) ?? text,
  ]);
  const byIdentifier = [...prefixes]
    .map((prefix) => bind(prefix))
    .map(
      (sought) =>
        `select profile_id from ${views}.identifiers where ${isWhole ? `value = ${sought}` : `starts_with(value, ${sought})`}`,
    );
  const number = phone ?? (/^\+\d+$/.test(text) ? text : undefined);
  const byPhone = number
    ? [
        `select id from ${views}.profiles where ${isWhole ? `${PHONE} = ${bind(number)}` : `starts_with(${PHONE}, ${bind(number)})`}`,
      ]
    : [];
  const words = wordsOf(text);
  const query = words.map((word) => `${word}:*`).join(' & ');
  const shown = isWhole ? `and not ${nameMayBeMasked(views)}` : '';
  const byName =
    words.length > 0 ? [`select id from ${views}.profiles where name_words @@ ${bind(query)}::tsquery ${shown}`] : [];
  return [...byIdentifier, ...byPhone, ...byName].join(' union ');
}

/** SQL for the id of the profile that holds an identifier. A phone that nobody holds finds those whose trait it is. */
export function holdersSql(tenant: string, type: string, value: string, bind: (value: unknown) => string): string {
  const views = viewsOf(tenant);
  const holder = `select profile_id from ${views}.identifiers where type = ${bind(type)} and value = ${bind(value)}`;
  if (type !== 'phone') return holder;
  return `${holder} union all select id from ${views}.profiles where ${PHONE} = ${bind(value)} and not exists (${holder})`;
}

/** As lib/transform/store-slice.ts cuts up a name. */
function wordsOf(text: string): string[] {
  const plain = text
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .normalize('NFC')
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .replaceAll('ı', 'i')
    .replaceAll('ß', 'ss');
  return plain.match(/[\p{L}\p{N}]+/gu) ?? [];
}
