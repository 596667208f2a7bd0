import type { Erasure } from '../../../pipeline/erasures/store.ts';
import type { IdentityEntry } from '../../../pipeline/identity/journal.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import type { Journal } from '../../../platform/journal/journal.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type Identifier, namesNobody } from '../../../records/identifiers/types.ts';
import { holderOf, ownerOf } from '../person/person.ts';

/** The people whom an erasure request names. */
export interface NamedPeople {
  /** The identifiers in the request, but for those that name nobody. */
  asked: Identifier[];
  profile_ids: string[];
  /** How many of those identifiers were passed over, because their holder may be somebody else. */
  doubts: number;
  /** Set if the profile has changed since the operator confirmed it. The request then names nobody. */
  isChanged?: boolean;
}

/** The query for the identifiers that those profiles' records gave under anything but a public key. */
export const trustedIdentifiersSql = (profiles: string): string => `
  select type, value from owners join facts using (subject),
    json_to_recordset(items::json) as given (type text, value text, is_public boolean)
  where profile_id in (${profiles}) and kind = 'identifiers' and value is not null and is_public is not true`;

/** Finds the people whom an erasure names. The transaction's search path must be the tenant's views. */
export async function findNamed(
  transaction: Queryable,
  erasure: Erasure,
  settings: TenantIdentity,
  sharedTypes: string[],
  journal: Journal<IdentityEntry>,
): Promise<NamedPeople> {
  const named = await findHolders(transaction, erasure, settings, sharedTypes);
  const [confirmed, [id]] = [erasure.wanted?.confirmed_ids, named.profile_ids];
  if (!confirmed || !id) return named;
  // Since the confirmation, the profile may have gained the person's own records or devices, but not another person.
  const differences = await transaction.query<{ id: string; entry: number }>(
    `select id, entry from profile_ids
     where (id = any($2) or profile_id = $1 and id <> profile_id or id = $1)
       and (id = any($2)) <> (profile_id = $1) and not starts_with(anchor, 'anonymous_id:')`,
    [id, confirmed],
  );
  for (const other of differences) {
    if (other.id !== id || !(await wasDevice(journal, other, erasure.wanted?.confirmed_entry ?? 0)))
      return { asked: [], profile_ids: [], doubts: 0, isChanged: true };
  }
  return named;
}

/**
 * Whether the profile id belonged only to a device until entry `until`, and has since moved to the person, as the older
 * of two merged ids does.
 */
async function wasDevice(
  journal: Journal<IdentityEntry>,
  { id, entry }: { id: string; entry: number },
  until: number,
): Promise<boolean> {
  const anchorIn = ({ ids = [] }: IdentityEntry): string | undefined => ids.find(([named]) => named === id)?.[1];
  if (!anchorIn(await journal.read(entry))?.startsWith('anonymous_id:')) return false;
  for await (const [, later] of journal.after(Math.max(entry, until - 1))) if (anchorIn(later)) return true;
  return false;
}

async function findHolders(
  transaction: Queryable,
  { tenant, reason, wanted }: Erasure,
  settings: TenantIdentity,
  sharedTypes: string[],
): Promise<NamedPeople> {
  if (wanted?.is_value_only) return { asked: [], profile_ids: [], doubts: 0 };
  const asked = (wanted?.identifiers ?? []).filter((one) => !namesNobody(one, settings));
  let doubts = 0;
  // The first identifier that anybody holds decides, since a later one may have passed to someone else.
  for (const identifier of asked) {
    // An operator has looked at the profile first, so their request is trusted. Shopify has not, so its request may be
    // doubted.
    const holder = await (reason === 'request' ? ownerOf : holderOf)(transaction, tenant, identifier);
    if (!holder) continue;
    if (reason === 'request' || !(await isDoubtful(transaction, holder, identifier, sharedTypes)))
      return { asked, profile_ids: [holder], doubts: 0 };
    doubts++;
  }
  const rows = await transaction.query<{ id: string }>(
    `select id from profiles
     where id in (select profile_id from profile_ids where id = any($1)) and (last_seen_at >= $2) is not true`,
    [wanted?.profile_ids ?? [], wanted?.inactive_since],
  );
  return { asked, profile_ids: rows.map(({ id }) => id), doubts };
}

/**
 * Whether the identifier's holder may be somebody else: two people share it, or only a public key has tied it to a
 * known person.
 */
async function isDoubtful(
  transaction: Queryable,
  holder: string,
  identifier: Identifier,
  sharedTypes: string[],
): Promise<boolean> {
  const doubts = await transaction.query(
    `select where $2 = any($4) and exists (select from identity_links where to_identifier = $2 || ':' || $3 and profile_id <> $1)
       or (select not bool_or((type, value) = ($2, $3)) from (${trustedIdentifiersSql('$1')}) as trusted)`,
    [holder, identifier.type, identifier.value, sharedTypes],
  );
  return doubts.length > 0;
}
