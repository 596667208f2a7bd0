-- One row for each raw file.
create table files (
  id bigint generated always as identity primary key,
  key text collate "C" not null unique,
  source text not null,
  records integer not null,
  correlation_id text not null,
  state text not null default 'received' check (state in ('received', 'cleaned', 'loaded', 'parked')),
  -- Of the step that the file is waiting for.
  attempts integer not null default 0,
  last_error text,
  queued_at timestamptz not null default now(),
  loaded_at timestamptz
);
create index on files (state) where state <> 'loaded';

-- What became of a loaded file's records.
create table file_outcomes (
  file_id bigint not null references files,
  outcome text not null,
  reason text not null,
  records integer not null,
  primary key (file_id, outcome, reason)
);

-- Files whose events have passed the tenant's retention, and how many of their lines were spared as dead letters.
create table expired_files (file_id bigint primary key references files, dead_letters integer not null);

-- Which files mention an identifier, by the MD5 of "type:value". It indexes, and hides nothing.
create table file_identifiers (
  hash uuid not null,
  file_id bigint not null,
  primary key (hash, file_id)
);

-- The first delivery of each event, and where its raw line is.
create table records (
  record_key text collate "C" primary key,
  record_id text collate "C" not null,
  received_at timestamptz not null,
  file_id bigint not null,
  line integer not null
);
create index on records (record_id);

-- All that those records state. The models compute every table below from these.
create table facts (
  subject text collate "C" not null,
  kind text not null,
  record_id text collate "C" not null,
  source text not null,
  tiebreak text not null,
  items text not null
);
create index on facts (subject);

-- Every identifier that a subject has ever had. Merge follows these to find the slice that new records touch.
create table mentions (
  subject text collate "C" not null,
  hash uuid not null,
  primary key (subject, hash)
);
create index on mentions (hash, subject);

-- Subjects to recompute though no new record touches them, and the settings that the rest were computed with.
create table stale_subjects (subject text collate "C" primary key);
create table applied_settings (name text primary key, value text not null);

-- The last entry of each journal that these tables reflect.
create table journal_positions (journal text primary key, entry integer not null);
