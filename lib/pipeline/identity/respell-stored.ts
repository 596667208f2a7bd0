import { canonicalEmail, INTERNATIONAL_DOMAIN } from '../../core/values/email.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { FactKind, Facts } from '../../records/facts/kinds.ts';
import { withCanonicalEmails } from '../../records/identifiers/spelling.ts';

const SUBJECTS_AT_ONCE = 1000;

/**
 * Gives a generation's emails their canonical spelling, once. Release 0.1.0 stored an email as it was written, and
 * until the upgrade's rebuild is published, a new record or opt-out must still find the person. Call it in a
 * transaction, under the writer lock. The journals stay as they are, and are respelled as they are read.
 */
export async function respellStored(generation: Queryable): Promise<void> {
  const isFirst = await generation.query(
    "insert into applied_settings values ('email_spelling', 'unicode') on conflict do nothing returning name",
  );
  if (isFirst.length === 0) return;
  await generation.query("update files set state = 'received' where state = 'cleaned' and loaded_at is null");
  const found = await generation.query<{ email: string }>(
    `select value as email from identifiers where type = 'email' and value ~ $1
     union select address from consents where address ~ $1
     union select email from privacy_requests where email ~ $1
     union select substr(identifier, 7) from (
       select to_identifier as identifier from identity_links where refusal is not null
       union all select identifier from common_identifiers
       union all select identifier from decision_members
       union all select anchor from profile_ids) as named
     where identifier like 'email:%' and identifier ~ $1`,
    [INTERNATIONAL_DOMAIN],
  );
  if (found.length === 0) return;
  await generation.query(
    `create temporary table spellings as
     select written collate "C", canonical collate "C", md5('email:' || written)::uuid as hash
     from unnest($1::text[], $2::text[]) as given (written, canonical)`,
    [found.map(({ email }) => email), found.map(({ email }) => canonicalEmail(email))],
  );
  await respellTables(generation);
  const subjects = await generation.query<{ subject: string }>('select subject from respelled');
  while (subjects.length > 0) {
    const some = subjects.splice(0, SUBJECTS_AT_ONCE).map(({ subject }) => subject);
    await respellFacts(generation, some);
  }
  await generation.query('drop table spellings, respelled');
}

/**
 * Respells the tables other than `facts`. The subjects affected are left in the temporary table `respelled` and marked
 * stale, so that the next merge joins those that now share an email.
 */
function respellTables(generation: Queryable): Promise<unknown> {
  return generation.query(`
    analyze spellings;
    create temporary table respelled as
    select subject from spellings join mentions using (hash)
    union select subject from spellings join consents on address = written
    union select subject from spellings join privacy_requests on email = written;
    insert into stale_subjects table respelled on conflict do nothing;

    -- The old hashes stay, since an erasure finds files and journal entries by them.
    insert into mentions select subject, md5('email:' || canonical)::uuid from spellings join mentions using (hash)
    on conflict do nothing;
    delete from common_identifiers where hash in (select hash from spellings where written <> canonical);
    update profile_ids set anchor = 'email:' || canonical from spellings where anchor_hash = hash;
    update decision_members set identifier = 'email:' || canonical from spellings where identifier = 'email:' || written;
    delete from decision_members as member using decision_members as other, spellings
    where member.identifier = 'email:' || canonical and (member.decision, member.identifier) = (other.decision, other.identifier)
      and (member.side, member.ctid) > (other.side, other.ctid);

    -- A search or a delivery may come before the next merge, so its results are respelled here too.
    update consent_choices set address = canonical from spellings where address = written;
    update profiles set canonical_email = canonical from spellings where traits ->> 'email' = written;
    update identifiers set value = canonical
    from (select distinct on (canonical) written, canonical from spellings join identifiers on (type, value) = ('email', written)
      order by canonical, written <> canonical, written) as first
    where (type, value) = ('email', written)`);
}

async function respellFacts(generation: Queryable, subjects: string[]): Promise<void> {
  const rows = await generation.query<{ place: string; kind: FactKind; items: string }>(
    `select ctid::text as place, kind, items from facts
     where subject = any($1) and kind in ('identifiers', 'consents', 'traits', 'privacy_requests')`,
    [subjects],
  );
  const respelled = rows.map(({ place, kind, items }) => ({
    place,
    items: JSON.stringify(withCanonicalEmails<Facts>({ [kind]: JSON.parse(items) })[kind]),
  }));
  await generation.query(
    `update facts set items = respelled.items from json_to_recordset($1) as respelled (place tid, items text)
     where facts.ctid = respelled.place and subject = any($2)`,
    [JSON.stringify(respelled), subjects],
  );
}
