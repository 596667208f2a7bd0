-- A version is the number of the journal entry that last saved the row, or 0 if that was before versions were kept.
alter table saved_segments
  add column version integer not null default 0,
  -- Tells it from an earlier segment of the same name. Null if it was made before these were given.
  add column id text,
  -- What people call it. Everything else refers to it by its name, which never changes.
  add column title text;

alter table saved_destinations add column version integer not null default 0;
