-- A decision of the kind `undo` names the one that it takes back, which then has no members.
alter table decisions add column undoes integer unique;
-- The journal's entry that has it, so that an erasure knows where to start. For an earlier decision that is not known.
alter table decisions add column entry integer not null default 1;
create index on decisions using gin (profile_ids);

-- True for the identifiers that a split moved together with the records that give them.
alter table decision_members add column takes_records boolean not null default false;
create index on decision_members (identifier);

-- Names that a person's records give beside the one that their profile shows, such as the one from before a merge.
create table other_names (
  profile_id text collate "C" not null,
  name text,
  first_name text,
  last_name text,
  words tsvector not null
);
create index on other_names (profile_id);
create index on other_names using gin (words);

-- Each of a person's phones whole, and every ending of its digits, so that a search for a start finds any part.
alter table profiles add column phone_parts tsvector not null default '';
create index on profiles using gin (phone_parts);

create index on orders ((lower(ltrim(coalesce(name, id), '#')) collate "C"));

-- Fill, now and when the deploy finishes.
-- A search now reads these letters as plain ones. Until a rebuild has filled the above, this keeps their names found.
update profiles
set name_words = replace(replace(replace(translate(name_words::text, 'łøđðħŧ', 'loddht'), 'æ', 'ae'), 'œ', 'oe'), 'þ', 'th')::tsvector
where name_words::text ~ '[łøđðħŧæœþ]';
