import type { Tenant } from '../../../app/project/schema.ts';
import type { ErasurePlan } from '../../../pipeline/erasures/plan.ts';
import { addToReceipt, type Erasure } from '../../../pipeline/erasures/store.ts';
import { openAccounts, settleAccounts } from '../../../pipeline/ledger/accounts.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { typeNames } from '../../../records/identifiers/types.ts';
import { PROFILE_TABLES, tablesDeletedBy } from '../../../records/stored-tables/registry.ts';
import { spelledOut } from './find-files.ts';
import { redactLetterOptOuts } from './opt-outs.ts';
import { redactFacts } from './stored-facts.ts';

/**
 * Redacts the stored facts as the files were redacted, and leaves their subjects stale for a merge. All of it is one
 * transaction, since a merge that saw half a person would make new profiles of the rest, and segments would act on
 * those. Call it under the writer lock, in the tenant's generation. Returns the plan, extended with what the journals
 * must lose.
 */
export async function redactTables(
  generation: Queryable,
  erasure: Erasure,
  plan: ErasurePlan,
  settings: Tenant,
): Promise<ErasurePlan> {
  await generation.query(`
    create temporary table lines on commit drop as
    select file_id, line, record_id, kept, masked from tributary.erasure_lines where erasure = ${erasure.number};
    create temporary table changed on commit drop as
    select distinct record_id, key collate "C" as subject, value as kinds from lines, jsonb_each(kept);
    create temporary table masked on commit drop as
    select distinct record_id, value collate "C" as subject from lines, jsonb_array_elements_text(masked);
    create temporary table touched on commit drop as select subject from changed union select subject from masked;
    analyze lines, changed, masked, touched`);
  await generation.query(
    'create temporary table named on commit drop as select md5(unnest($1::text[]))::uuid as hash',
    [spelledOut(plan.identifiers).map(({ type, value }) => `${type}:${value}`)],
  );
  await redactFacts(generation, erasure, plan, settings);
  await redactLetterOptOuts(generation);
  for (const table of tablesDeletedBy('subject'))
    await generation.query(`delete from ${table} where subject in (select subject from changed)`);
  await generation.query(`
    insert into stale_subjects table touched on conflict do nothing;
    -- A customer's subject may be their email. A rebuild would find these rows to be about nothing, too.
    update import_rows set subject = content
    where (file_id, line) in (select file_id, line from lines where kept is not null)
      and not exists (select from facts where facts.subject = import_rows.subject)`);
  const dead_letters = await suppressLetters(generation);
  await forgetMentions(generation);
  const lookups = await generation.query<ErasurePlan['lookups'][number]>(
    `select lookup, key from (
       select lookup, key from lookup_uses where subject in (select subject from changed)
       union select lookup, key from lookup_answers where key in (select unnest($1::text[]))) as theirs
     where not exists (
       select from lookup_uses as uses where (uses.lookup, uses.key) = (theirs.lookup, theirs.key)
         and not exists (select from changed where changed.subject = uses.subject))`,
    [spelledOut(plan.identifiers).map(({ value }) => value)],
  );
  const { first_entry, profile_ids, profiles } = await removeProfiles(generation, plan, typeNames(settings.identity));

  const [counts] = await generation.query<Record<string, number>>(`
    select count(kept) as records, count(*) - count(kept) as records_masked, count(distinct file_id) as raw_files,
      (select count(*) from orders where subject in (select subject from changed)) as orders_kept
    from lines`);
  await addToReceipt(generation, erasure, { ...counts, profiles, dead_letters });
  const orphans = await generation.query<{ hash: string }>("select replace(hash::text, '-', '') as hash from orphans");
  // Add to the plan, and take nothing from it: an attempt that crashed may have written it, with things that a database
  // since lost no longer knows.
  const entries = [plan.first_entry, first_entry].filter((entry) => entry !== null);
  return {
    ...plan,
    profile_ids: [...new Set([...plan.profile_ids, ...profile_ids])],
    orphans: [...new Set([...plan.orphans, ...orphans.map(({ hash }) => hash)])],
    first_entry: entries.length > 0 ? Math.min(...entries) : null,
    lookups: [...plan.lookups, ...lookups],
  };
}

async function suppressLetters(generation: Queryable): Promise<number> {
  await openAccounts(generation);
  const moved = await generation.query<{ records: number }>(`
    with letters as (
      delete from dead_letters where (file_id, line) in (select file_id, line from lines where kept is not null) returning *)
    insert into outcome_changes
    select file_id, moved.* from letters, lateral (values ('quarantined', counted_as, -1), ('suppressed', 'erased', 1)) as moved
    returning records`);
  await settleAccounts(generation);
  return moved.length / 2;
}

/**
 * Fills the temporary table `orphans` with the identifiers that no record has any more. Subjects that still mention one
 * of the person's other identifiers are marked stale.
 */
async function forgetMentions(generation: Queryable): Promise<void> {
  await generation.query(`
    create temporary table unmentioned on commit drop as
    select subject, hash from mentions where subject in (table touched)
    except
    select subject, case kind
      when 'identifiers' then md5(item.type || ':' || item.value)
      when 'consents' then md5(coalesce(identifier, case channel when 'email' then 'email:' else 'phone:' end || address))
      else item.value end::uuid
    from facts, json_to_recordset(items::json) as item (type text, value text, channel text, address text, identifier text)
    where subject in (table touched) and (kind in ('identifiers', 'consents') or kind = 'claims' and item.value ~ '^[0-9a-f]{32}$');
    analyze unmentioned;
    delete from mentions where (subject, hash) in (table unmentioned);

    insert into stale_subjects select distinct subject from mentions
    where hash in (select hash from unmentioned except select hash from common_identifiers) on conflict do nothing;

    create temporary table orphans on commit drop as
    select hash from (select hash from unmentioned union table named) as lost
    where not exists (select from mentions where hash = lost.hash and subject not like 'decision:%');
    analyze orphans;
    -- An undo has taken over the mentions of the decision that it took back.
    create temporary table naming_decisions on commit drop as
    select unnest(array[number, undoes]) as number from decisions where number = any(array(
      select substr(subject, 10)::int from mentions where hash in (table orphans) and subject like 'decision:%'));
    delete from mentions where hash in (table orphans);
    delete from file_identifiers where hash in (table orphans);
    delete from common_identifiers where hash in (table orphans)`);
}

/**
 * Removes the erased people's profile ids, and those of any profile that has nothing left. A person who has lost only
 * the identifier that anchored their id keeps the id, under another anchor.
 */
async function removeProfiles(
  generation: Queryable,
  plan: ErasurePlan,
  types: string[],
): Promise<Pick<ErasurePlan, 'first_entry' | 'profile_ids'> & { profiles: number }> {
  const isOrphan = (identifier: string): string => `md5(${identifier})::uuid in (table orphans)`;
  const [touched] = await generation.query<Pick<ErasurePlan, 'first_entry'>>(
    // Somebody who was split off is named in the journal before their id is.
    `select least(min(entry), (select min(entry) from decisions join naming_decisions using (number))) as first_entry
     from profile_ids
     where id in (select unnest($1::text[])) or anchor_hash in (table orphans)
       or profile_id in (select profile_id from owners where subject in (select subject from changed))`,
    [plan.profile_ids],
  );
  await generation.query(
    `update profile_ids as ids set anchor = coalesce((
       select type || ':' || value from identifiers
       where identifiers.profile_id = ids.profile_id and not ${isOrphan("type || ':' || value")}
       order by array_position($1, type), first_seen_at, value limit 1), anchor)
     where anchor_hash in (table orphans)`,
    [types],
  );
  await generation.query(
    `create temporary table gone on commit drop as
     select unnest($1::text[]) collate "C" as id union select id from profile_ids where anchor_hash in (table orphans)`,
    [plan.profile_ids],
  );
  // Take the released identifiers out of decisions. A decision that kept such an identifier from somebody else would
  // now make it a person of its own.
  await generation.query(
    `with members as (delete from decision_members where identifier = any($1) returning decision, identifier)
     delete from mentions where (subject, hash) in (select 'decision:' || decision, md5(identifier)::uuid from members)`,
    [(plan.released ?? []).map(({ type, value }) => `${type}:${value}`)],
  );
  const profiles = await generation.query('delete from profiles where id in (table gone) returning true');
  await generation.query(`
    analyze gone;
    delete from profile_ids where id in (table gone);
    ${PROFILE_TABLES.map((table) => `delete from ${table} where profile_id in (table gone);`).join('\n')}
    insert into stale_subjects select subject from owners where profile_id in (table gone) on conflict do nothing;
    insert into stale_profiles table gone;

    with members as (delete from decision_members where ${isOrphan('identifier')} returning decision)
    update decisions set note = null, match = null,
      profile_ids = array(select id from unnest(profile_ids) as id where id not in (table gone))
    where number in (table members union table naming_decisions) or profile_ids && array(select id collate "default" from gone)`);
  const gone = await generation.query<{ id: string }>('table gone');
  return {
    first_entry: touched?.first_entry ?? null,
    profile_ids: gone.map(({ id }) => id),
    profiles: profiles.length,
  };
}

/**
 * Deletes the profiles' rows that no merge replaces. A frozen segment, for example, would otherwise keep them for ever.
 */
export async function removeLeftovers(generation: Queryable, profile_ids: string[]): Promise<void> {
  const theirs = 'in (select unnest($1::text[]))';
  for (const table of tablesDeletedBy('profile'))
    await generation.query(`delete from ${table} where profile_id ${theirs}`, [profile_ids]);
  await generation.query(`delete from matches where left_id ${theirs} or right_id ${theirs}`, [profile_ids]);
}
