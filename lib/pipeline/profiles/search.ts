import { normalizePhone } from '../../core/values/phone.ts';
import type { Bind } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { subjectOf } from '../../records/facts/kinds.ts';
import { normalizeIdentifier } from '../../records/identifiers/types.ts';
import { anyMayBeMasked } from '../../records/may-be-masked.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { nameQuery } from './name-words.ts';

export interface ProfileSearch {
  text: string;
  /** Set for a reader who sees identifiers masked, and must not be able to spell one out by searching. */
  isMasked: boolean;
}

/**
 * The trait `phone`, written as its index has it. A phone that is only on an order's address is not an identifier, and
 * is found only here.
 */
const PHONE = `(traits ->> 'phone') collate "C"`;
/** The order number that a buyer would quote, without its "#", written as its index has it. */
const ORDER_NUMBER = `lower(ltrim(coalesce(name, id), '#')) collate "C"`;
const FEWEST_DIGITS = 4;

/** SQL for the ids of the profiles that the text names outright: it is all of an identifier, a phone, an order's number or an id. */
export function namedSql(
  tenant: string,
  { country, sources }: TenantSources,
  { text }: ProfileSearch,
  bind: Bind,
): string {
  const views = viewsOf(tenant);
  const phone = normalizePhone(text, country);
  const orders = Object.keys(sources).map((source) => subjectOf('order', source, text));
  return [
    `select profile_id from ${views}.identifiers where value = any(${bind(spellingsOf(text, phone))})`,
    `select profile_id from ${views}.profile_ids where id = ${bind(text.toLowerCase())}`,
    `select profile_id from ${views}.orders where ${ORDER_NUMBER} = lower(${bind(text.replace(/^#+\s*/, ''))})`,
    `select profile_id from ${views}.orders where subject = any(${bind(orders)})`,
    phone && `select id from ${views}.profiles where ${PHONE} = ${bind(phone)}`,
    phone && `select id from ${views}.profiles where phone_parts @@ ${bind(phone)}::tsquery`,
  ]
    .filter(Boolean)
    .join(' union all ');
}

/**
 * SQL for the ids of the profiles that the text is part of: the start of an identifier, any part of a phone, or the
 * start of each word of one of their names. A masked search covers only names, and skips any name that may hold an
 * identifier.
 */
export function resemblingSql(
  tenant: string,
  { country }: TenantSources,
  { text, isMasked }: ProfileSearch,
  bind: Bind,
): string {
  const views = viewsOf(tenant);
  const shown = (parts: string, id: string): string => (isMasked ? `and not ${anyMayBeMasked(views, parts, id)}` : '');
  const query = nameQuery(text);
  const ways = query
    ? [
        `select id from ${views}.profiles where name_words @@ ${bind(query)}::tsquery
         ${shown("traits ->> 'name', traits ->> 'first_name', traits ->> 'last_name'", 'profiles.id')}`,
        `select profile_id from ${views}.other_names where words @@ ${bind(query)}::tsquery
         ${shown('name, first_name, last_name', 'other_names.profile_id')}`,
      ]
    : [];
  if (!isMasked) {
    const phone = normalizePhone(text, country);
    for (const start of spellingsOf(text, phone))
      ways.push(`select profile_id from ${views}.identifiers where starts_with(value, ${bind(start)})`);
    if (/^\+\d+$/.test(phone ?? text))
      ways.push(`select id from ${views}.profiles where starts_with(${PHONE}, ${bind(phone ?? text)})`);
    const digits = digitsQuery(text);
    if (digits) ways.push(`select id from ${views}.profiles where phone_parts @@ ${bind(digits)}::tsquery`);
  }
  return ways.join(' union all ') || 'select null where false';
}

/** SQL for the id of the profile that holds an identifier. A phone that nobody holds finds those whose trait it is. */
export function holdersSql(tenant: string, type: string, value: string, bind: Bind): string {
  const views = viewsOf(tenant);
  const holder = `select profile_id from ${views}.identifiers where type = ${bind(type)} and value = ${bind(value)}`;
  if (type !== 'phone') return holder;
  return `${holder} union all select id from ${views}.profiles where ${PHONE} = ${bind(value)} and not exists (${holder})`;
}

function spellingsOf(text: string, phone: string | undefined): string[] {
  return [...new Set([text, text.toLowerCase(), phone ?? text, normalizeIdentifier('email', text, undefined) ?? text])];
}

/**
 * A `tsquery` for the phones that contain the typed digits. Phones are stored without dialling prefixes, so the digits
 * are also tried without the 0 of "020 7946" or "+44 (0)20", and without the 00 or 011 for abroad.
 */
function digitsQuery(text: string): string | undefined {
  const written = text.normalize('NFKC');
  if (!/^[+\d\s\p{Pd}\p{Cf}()./]+$/u.test(written)) return undefined;
  const [digits = '', withoutTrunk = ''] = [written, written.replace('(0)', '')].map((one) => one.replace(/\D/g, ''));
  const readings = [digits, withoutTrunk, ...[/^00?/, /^011/].map((prefix) => withoutTrunk.replace(prefix, ''))];
  const sought = [...new Set(readings)].filter(({ length }) => length >= FEWEST_DIGITS && length <= 15);
  return sought.map((one) => `${one}:*`).join(' | ') || undefined;
}
