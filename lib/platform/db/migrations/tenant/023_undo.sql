-- What of the file these tables leave out because of an undo. See lib/intake/undo/files.ts.
alter table files add column taken_back text;
create index on files (id) where taken_back is not null;
-- The import or extraction that wrote the file.
create index on files ((substring(key from '_batch_([^_]+?)(?:-\d{1,5})?-\d{6}\.ndjson\.gz$')));

-- Each time that a person, order or event was imported, whether or not that changed it.
create table import_rows (
  file_id bigint not null,
  line integer not null,
  subject text collate "C" not null,
  -- When its import began, and its place in that, as text that sorts in this order.
  started text collate "C" not null,
  place text collate "C" not null,
  content text collate "C" not null,
  is_repeat boolean not null,
  primary key (file_id, line)
);
create index on import_rows (subject, started);

-- Every other delivery that gave way to an earlier one, by the MD5 of its key. It takes over if that one is undone.
create table duplicates (
  file_id bigint not null,
  line integer not null,
  hash uuid not null,
  received_at timestamptz not null,
  primary key (file_id, line)
);
create index on duplicates (hash);

-- Fill, now and when the deploy finishes.
-- Only a rebuild can fill those two for the files that are loaded already.
insert into applied_settings select 'lacks_duplicates', 'true' where exists (select from files where loaded_at is not null)
on conflict do nothing;
