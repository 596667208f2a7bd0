import type { Queryable } from '../../platform/db/database.ts';
import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import type { TenantIdentity } from '../../records/identifiers/settings.ts';
import { identifierTypes } from '../../records/identifiers/types.ts';

// A slice stops at an identifier that is marked too common, since any number of records may have it. These functions
// supply what the slice then cannot know: whether the identifier is still too common, and who else has opted out on it.

/**
 * Lifts each too-common mark that the slice touches, unless the subjects outside the slice prove it by themselves. The
 * subjects that have a lifted identifier become seeds, so that the models count them all again. Returns whether any
 * mark was lifted.
 */
export async function liftUnprovenMarks(generation: Queryable, { identity }: TenantIdentity): Promise<boolean> {
  const touched = await generation.query<{ hash: string }>(`
    select hash from (select hash from reached union select hash from slice join common_evidence using (subject)) as touched
    join common_identifiers using (hash) where exists (select from common_identifiers)`);
  if (touched.length === 0) return false;
  await generation.query('create index on slice (subject); analyze slice');
  const lifted = await generation.query(
    `with types as (select * from json_to_recordset($2) as types (type text, max_people integer)),
     lifted as (
       delete from common_identifiers as mark
       where hash = any($1) and not exists (
         select from types as own, types as other, lateral (
           select distinct person from common_evidence as evidence
           where (evidence.hash, evidence.type) = (mark.hash, other.type) and person is not null
             and not exists (select from slice where slice.subject = evidence.subject)
           order by person offset own.max_people limit 1) as one_too_many
         where own.type = split_part(mark.identifier, ':', 1))
       returning hash),
     seeded as (insert into seeds select subject from lifted join mentions using (hash))
     table lifted`,
    [touched.map(({ hash }) => hash), JSON.stringify(identifierTypes(identity))],
  );
  return lifted.length > 0;
}

/**
 * For each common address in the slice, the first opt-out from outside the slice: the first ever, and the first since
 * each opt-in in the slice.
 */
export const STORED_OPT_OUTS = `
  select distinct found.* from wanted_opt_outs as wanted, lateral (
    select subject, source, channel, address, chosen_at::timestamp from consent_choices as choices
    where address = wanted.address and state = 'unsubscribed' and chosen_at >= wanted.since
      and not exists (select from slice where slice.subject = choices.subject)
    order by choices.chosen_at, subject limit 1) as found`;

/** Fills the table that STORED_OPT_OUTS reads. DuckDB must have the slice's facts and `stored_common_identifiers`. */
export async function wantOptOuts(engines: Engines): Promise<void> {
  await engines.postgres.query(
    'create temporary table wanted_opt_outs (address text collate "C", since timestamptz) on commit drop',
  );
  await toPostgres(
    engines,
    'wanted_opt_outs',
    `with common as (
       select substr(identifier, 7) as address from stored_common_identifiers where identifier[:6] in ('email:', 'phone:'))
     select address, '-infinity'::timestamp as since from common
     union select address, as_of from consents_facts semi join common using (address) where state = 'subscribed'`,
  );
}

const COMMON_OPT_OUTS = `
  select subject, source, address, chosen_at, hash from slice join consent_choices using (subject)
  join common_identifiers on hash = md5(case channel when 'email' then 'email:' else 'phone:' end || address)::uuid
  where state = 'unsubscribed' and exists (select from common_identifiers)`;

/**
 * Has `replace` store the slice's choices. If an opt-out on a common address came or went, marks as stale the subjects
 * outside the slice that it affects. The first opt-out on an address affects all who have the address. A later one
 * affects only those who opted in after the opt-out before it.
 */
export async function withOptOutsSpread<T>(generation: Queryable, replace: () => Promise<T>): Promise<T> {
  await generation.query(`create temporary table former_opt_outs on commit drop as ${COMMON_OPT_OUTS}`);
  const result = await replace();
  await generation.query(`
    with current_opt_outs as (${COMMON_OPT_OUTS}),
    changed as (
      select address, hash, chosen_at, (
        select max(chosen_at) from consent_choices
        where address = changes.address and state = 'unsubscribed' and chosen_at < changes.chosen_at) as previous_at
      from ((table current_opt_outs except table former_opt_outs) union (table former_opt_outs except table current_opt_outs)) as changes)
    insert into stale_subjects
    select subject from (select distinct hash from changed where previous_at is null) as first join mentions using (hash)
    union
    select subject from changed join consent_choices as yes using (address)
    where state = 'subscribed' and yes.chosen_at > previous_at and yes.chosen_at <= changed.chosen_at
    except table slice
    on conflict do nothing`);
  return result;
}
