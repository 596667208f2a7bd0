import { z } from 'zod';
import { spellingsOf } from '../../../core/values/email.ts';
import { identifierSchema } from '../../../pipeline/profiles/read.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type Identifier, identifierTypes } from '../../../records/identifiers/types.ts';

/** Whom an export is of. */
export const personSelectionSchema = z.object({
  profile_id: z
    .string()
    .nullable()
    .describe('Null for someone with no profile, who may still be in a dead letter or on the suppression list'),
  identifiers: z
    .array(identifierSchema)
    .optional()
    .describe('What the person was asked for by. Dropped once the export is taken'),
  request_id: z.string().optional(),
});
export type PersonSelection = z.output<typeof personSelectionSchema>;

/** The id of the profile that holds an identifier, if any does. */
export async function holderOf(db: Queryable, tenant: string, { type, value }: Identifier): Promise<string | null> {
  const [held] = await db.query<{ profile_id: string }>(
    `select profile_id from ${viewsOf(tenant)}.identifiers where (type, value) = ($1, $2)`,
    [type, value],
  );
  return held?.profile_id ?? null;
}

/** Traits in which people give an email of their own, and not that of a friend or a referrer. */
const OWN_EMAIL =
  '^((contact|work|home|personal|alt|alternate|secondary|backup|billing|primary)[ _-]?)?(e-?mail([ _-]?address)?|contact)$';

/**
 * Whom an operator means by an identifier: its holder, or else the one profile that has it only as a trait of its own,
 * as a guest has the phone of their address.
 */
export async function ownerOf(db: Queryable, tenant: string, identifier: Identifier): Promise<string | null> {
  const { type, value } = identifier;
  const holder = await holderOf(db, tenant, identifier);
  if (holder || (type !== 'email' && type !== 'phone') || (await isTooCommon(db, tenant, identifier))) return holder;
  const views = viewsOf(tenant);
  const hasIt =
    type === 'phone'
      ? `(traits ->> 'phone') collate "C" = any($1)`
      : `exists (select from jsonb_each_text(traits) where lower(value) = any($1) and key ~* '${OWN_EMAIL}')
         and not exists (select from ${views}.identifiers where profile_id = id and type = 'email')`;
  const [first, second] = await db.query<{ id: string }>(`select id from ${views}.profiles where ${hasIt} limit 2`, [
    spellingsOf(value),
  ]);
  return first && !second ? first.id : null;
}

/** Whether so many people have given it that it links none of them. */
export async function isTooCommon(db: Queryable, tenant: string, { type, value }: Identifier): Promise<boolean> {
  const marks = await db.query(`select from ${viewsOf(tenant)}.common_identifiers where hash = md5($1)::uuid`, [
    `${type}:${value}`,
  ]);
  return marks.length > 0;
}

/**
 * Fills the temporary tables `own_ids`, `own_identifiers` and `own_subjects` for a person, or for several. The search
 * path must be the tenant's views. Profiles that are `leaving` do not make an identifier contested.
 */
export async function gatherPerson(
  transaction: Queryable,
  settings: TenantIdentity,
  { profile_id, identifiers = [] }: { profile_id: string | string[] | null; identifiers?: Identifier[] },
  leaving: string[] = [],
): Promise<void> {
  const types = identifierTypes(settings.identity);
  const gather = temporaryTableMaker(transaction);
  await gather(
    'own_ids',
    'select id, profile_id from profile_ids where profile_id in (select profile_id from profile_ids where id = any($1))',
    [[profile_id].flat()],
  );
  // An identifier is contested if somebody else's records give it too.
  await gather(
    'own_identifiers',
    `with theirs as (select id from own_ids union select unnest($3::text[]))
     select type, value, type = any($2) as is_shared,
       exists (select from identity_links where to_identifier = type || ':' || value and profile_id not in (table theirs))
       or type = 'phone' and exists (
         select from profiles where (traits ->> 'phone') collate "C" = value and id not in (table theirs)) as is_contested
     from (
       select type, value from identifiers where profile_id in (select id from own_ids)
       union
       select type, value from (
         select * from json_to_recordset($1) as given (type text, value text)
         union all
         select 'phone', traits ->> 'phone' from profiles where id in (select id from own_ids) and traits ->> 'phone' ~ '^[+][0-9]+$'
       ) as asked
       where not exists (select from identifiers where (type, value) = (asked.type, asked.value))) as held`,
    [JSON.stringify(identifiers), types.filter(({ is_shared }) => is_shared).map(({ type }) => type), leaving],
  );
  await gather(
    'own_subjects',
    `with owned as (select subject from owners where profile_id in (select id from own_ids))
     table owned
     union select subject from disputes where (source, order_id) in (
       select source, id from orders join owned using (subject) union select source, id from payments join owned using (subject))
     union select subject from crm_records where (source, contact_id) in (
       select source, contact_id from crm_records join owned using (subject) where object = 'Contact')
     union select asked.subject from privacy_requests as asked
     left join owners on owners.subject = 'customer:' || source || ':' || customer_id
     where coalesce(
       (select owners.profile_id in (select id from own_ids) where owners.profile_id is not null),
       email in (select value from own_identifiers where type = 'email' and not is_contested))`,
  );
}

/** Makes temporary tables that last as long as the transaction. */
export function temporaryTableMaker(
  transaction: Queryable,
): (name: string, query: string, values?: unknown[]) => Promise<void> {
  return async (name, query, values) => {
    await transaction.query(`create temporary table ${name} on commit drop as ${query}`, values);
    await transaction.query(`analyze ${name}`);
  };
}
