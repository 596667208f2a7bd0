-- Every version of every captured row, and of each provider's customers under the table name `customers`.
create table row_versions (
  subject text collate "C" not null,
  version integer not null,
  source text collate "C" not null,
  table_name text collate "C" not null,
  row_key text collate "C" not null,
  data jsonb not null,
  valid_from timestamptz not null,
  -- Null for the last, which is current unless it is a delete.
  valid_to timestamptz,
  is_current boolean not null,
  change_type text not null,
  changed_fields jsonb not null,
  record_id text not null,
  primary key (source, table_name, row_key, version)
);
create index on row_versions (subject);

-- Rows that are known to be out of date.
create table row_gaps (
  subject text collate "C" primary key,
  source text not null,
  table_name text not null,
  row_key text not null,
  flagged_at timestamptz not null
);

create table truncations (
  subject text collate "C" not null,
  source text not null,
  table_name text not null,
  source_position text not null,
  cutoff text not null,
  as_of timestamptz not null,
  record_id text not null
);

-- What each subject refers to under its `references` rules.
create table row_references (subject text collate "C" not null, rule text not null, target text collate "C" not null);
create index on row_references (subject);
create index on row_references (target);

-- Records that break a `unique` or `references` rule just now. An error is withheld, and counts as quarantined.
create table violations (
  subject text collate "C" not null,
  record_id text collate "C" not null,
  source text not null,
  rule text not null,
  kind text not null,
  severity text not null,
  -- The parent that is awaited.
  target text collate "C"
);
create index on violations (subject);
create index on violations (target);
