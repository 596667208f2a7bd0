import { isObject } from '../../core/values/json.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { canonicalIdentifier } from '../../records/identifiers/spelling.ts';
import { normalizeIdentifier } from '../../records/identifiers/types.ts';
import { profileFields } from '../../records/segments/fields.ts';
import { destinationFor } from '../destinations/registry.ts';
import type { Audience } from './standing.ts';

// A member who may be sent can still have an address that has opted out, such as a former email, or a phone that
// refuses texts. A destination that asks for any consent is given no such address, under any field's name.

const PHONE = /^[+(\d][\d\s().+-]{6,24}$/;

/** SQL for the email of the row `profiles`, in the spelling by which consents and suppressions are compared. */
export const OWN_EMAIL_SQL = `coalesce(profiles.canonical_email, (profiles.traits ->> 'email') collate "C")`;

/** SQL for whether an email or a phone has opted out: its latest choice is no, or it is suppressed, bounces apart. */
function hasOptedOutSql(tenant: string, address: string, bind: Bind): string {
  const choices = `${viewsOf(tenant)}.consent_choices`;
  return `(exists (
      select from ${choices} as refusal where refusal.address = ${address} and refusal.state = 'unsubscribed' and not exists (
        select from ${choices} as yes
        where yes.address = refusal.address and yes.state = 'subscribed' and yes.chosen_at > refusal.chosen_at))
    or exists (
      select from tributary.suppressions as listed
      where listed.tenant = ${bind(tenant)} and reason <> 'bounce' and coalesce(listed.canonical, listed.address) = ${address}))`;
}

/**
 * SQL for the names of the fields of the row `profiles` that hold an address which has opted out, or '' if none does.
 * The names are part of a member's fingerprint, so that an audience gives up the address when it opts out.
 */
export function withheldFieldsSql({ tenant, settings }: Audience, bind: Bind): string {
  if (settings.consent === 'none') return "''";
  const names = Object.entries({ ...destinationFor(settings).fields, ...settings.fields }).flatMap(([name, source]) => {
    const field = source ? profileFields.find(source) : undefined;
    if (field?.column !== 'traits' || !field.path) return [];
    const isOwnEmail = field.path.join('.') === 'email';
    // An opt-out of the profile's own email excludes the whole member, so that field needs no test.
    if (isOwnEmail && settings.consent !== 'sms') return [];
    const text = isOwnEmail ? OWN_EMAIL_SQL : `lower(profiles.traits #>> ${bind(field.path)}::text[]) collate "C"`;
    return `case when ${text} ~ '^[+]|@' and ${hasOptedOutSql(tenant, `(${text})`, bind)} then ${bind(name)}::text end`;
  });
  return names.length > 0 ? `concat(${names.join(', ')})` : "''";
}

/**
 * SQL for whether a key that a feed was sent is an address that has opted out, on a channel that the feed asks about.
 */
export function isWithdrawnKeySql({ tenant, settings }: Audience, key: string, bind: Bind): string {
  const types = { email: ['email:'], sms: ['phone:'], any: ['email:', 'phone:'], none: [] }[settings.consent];
  return `(left(${key}, 6) = any(${bind(types)}) and ${hasOptedOutSql(tenant, `substr(${key}, 7)`, bind)})`;
}

/**
 * Copies members or rows without any field, item or identifier, however deep, that is an address which has opted out.
 */
export async function withoutOptOuts<Item>(
  db: Queryable,
  { tenant, settings }: Audience,
  items: Item[],
  country: string | undefined,
  mayKeep: (item: Item, address: string) => boolean = () => false,
): Promise<Item[]> {
  if (settings.consent === 'none') return items;
  const addresses = new Map<string, string>();
  for (const text of new Set(textsIn(items))) {
    const type = text.includes('@') ? 'email' : PHONE.test(text) && 'phone';
    const address = type && normalizeIdentifier(type, text, country);
    if (address) addresses.set(text, address);
  }
  if (addresses.size === 0) return items;

  const { values, bind } = parameters([...new Set(addresses.values())]);
  const rows = await db.query<{ address: string }>(
    `select address from unnest($1::text[]) as given (address)
     where ${hasOptedOutSql(tenant, '(given.address collate "C")', bind)}`,
    values,
  );
  if (rows.length === 0) return items;
  const refused = new Set(rows.map(({ address }) => address));
  return items.map((item) => {
    function isRefused(value: unknown): boolean {
      const address = typeof value === 'string' && addresses.get(value);
      return Boolean(address && refused.has(address) && !mayKeep(item, address));
    }
    return without(item, isRefused) as Item;
  });
}

/**
 * Whether a feed may know a person by this address, so that their exit must name it: it is among the `keys` that were
 * sent, or the feed's channel had no key and so went by a trait.
 */
export function isKnownToFeed({ settings }: Audience, keys: string[], address: string): boolean {
  const [type, channel] = address.includes('@') ? ['email:', 'email'] : ['phone:', 'sms'];
  const sent = keys.filter((key) => key.startsWith(type)).map(canonicalIdentifier);
  return sent.length > 0 ? sent.includes(type + address) : [channel, 'any'].includes(settings.consent);
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return Array.isArray(value) || isObject(value) ? Object.values(value).flatMap(textsIn) : [];
}

function without(value: unknown, isRefused: (value: unknown) => boolean): unknown {
  if (Array.isArray(value)) {
    // An identifier is dropped as a whole, unless it is an id that only looks like a phone.
    return value.flatMap((item) => {
      if (!isIdentifier(item)) return isRefused(item) ? [] : [without(item, isRefused)];
      return isRefused(item.value) && (item.type === 'phone' || item.value.includes('@')) ? [] : [item];
    });
  }
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, one]) => (isRefused(one) ? [] : [[name, without(one, isRefused)]])),
  );
}

function isIdentifier(item: unknown): item is { type: string; value: string } {
  return isObject(item) && typeof item.type === 'string' && typeof item.value === 'string';
}
