-- A version is the number of the journal entry that last saved the row, or 0 if that was before versions were kept.
alter table saved_segments
  add column version integer not null default 0,
  -- The version that it began with, which tells it from an earlier segment of the same name.
  add column first_version integer not null default 0,
  -- What people call it. Everything else refers to it by its name, which never changes.
  add column title text;

alter table saved_destinations add column version integer not null default 0;
