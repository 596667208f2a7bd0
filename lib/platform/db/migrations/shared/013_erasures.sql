create table erasures (
  number integer generated always as identity primary key,
  tenant text not null,
  -- Also the correlation id of its runs.
  id text not null,
  reason text not null,
  status text not null default 'running' check (status in ('running', 'succeeded')),
  phase text default 'sealing',
  -- Whom the request names. It is emptied as soon as they have been found.
  wanted json,
  -- Set when it is for all that came through one source.
  source text,
  suppresses boolean not null,
  requested_at timestamptz not null,
  -- When the tables and the clean files no longer held them.
  cleaned_at timestamptz,
  finished_at timestamptz,
  -- How far the phase has come, or has to go, in the ledger or in a journal.
  position bigint not null default 0,
  waiting_for text[] not null default '{}',
  error text,
  receipt jsonb not null default '{}',
  unique (tenant, id)
);
create index on erasures (tenant) where status = 'running';

-- The last entry of each tenant's journal of erasures that these tables reflect.
create table erasure_positions (tenant text primary key, entry integer not null);

-- Keyed hashes of what erased people were known by, each with what it stands for. The key is not in the database.
create table erasure_list (
  tenant text not null,
  hash uuid not null,
  mark text not null,
  primary key (tenant, hash)
);

-- Raw files that may hold an erased person, and have yet to be searched.
create table erasure_files (
  tenant text not null,
  key text collate "C" not null,
  -- Null if `clean` found them, in which case nothing made from the file holds them.
  erasure integer references erasures,
  unique (erasure, key)
);
create unique index on erasure_files (tenant, key) where erasure is null;

-- Lines that are redacted in the files, and not yet in the tables.
create table erasure_lines (
  erasure integer not null references erasures,
  file_id bigint not null,
  line integer not null,
  record_id text collate "C",
  -- Each subject of the record that is theirs, with the kinds of fact that it keeps. Null if the line was only masked.
  kept jsonb,
  primary key (erasure, file_id, line)
);

-- Objects that an erasure has written or removed, whose older versions are still to go.
create table erasure_objects (
  tenant text not null,
  bucket text not null,
  key text collate "C" not null,
  primary key (tenant, bucket, key)
);
