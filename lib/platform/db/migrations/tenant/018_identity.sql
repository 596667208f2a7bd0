-- Whom each subject shows a common identifier to have been seen with, as hashes. It lets a merge tell that the
-- identifier is still too common without reading every record that has it.
create table common_evidence (subject text collate "C" not null, hash uuid not null, type text not null, person uuid);
create index on common_evidence (subject);
create index on common_evidence (hash, type, person) where person is not null;

-- Each record's latest explicit choice on an address. The latest row for an address stands for it, whoever holds it.
create table consent_choices (
  subject text collate "C" not null,
  source text not null,
  channel text not null,
  address text collate "C" not null,
  state text not null check (state in ('subscribed', 'unsubscribed')),
  chosen_at timestamptz not null,
  is_superseded boolean not null
);
create index on consent_choices (subject);
create index on consent_choices (address, state, chosen_at);

-- The trait `email` as identifiers and consents spell it, where its domain is international.
alter table profiles add column canonical_email text collate "C";

-- Fill, now and when the deploy finishes.
delete from consent_choices;
insert into consent_choices
select distinct subject, source, channel, address, state, chosen_at, is_superseded from profile_consents
union all
select subject, source, channel, address, 'unsubscribed', updated_at, false from consents
where state in ('unsubscribed', 'redacted')
  and not exists (
    select from profile_consents as standing
    where (standing.subject, standing.channel, standing.address) = (consents.subject collate "default", consents.channel, consents.address));
