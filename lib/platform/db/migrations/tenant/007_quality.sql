-- Unlike queued_at, it never moves.
alter table files add column entered_at timestamptz not null default now();
create index on files (source, entered_at);

-- One row for each cleaned raw file. It holds counts and names, and never a value.
create table measurements (
  file_id bigint primary key,
  source text not null,
  stream text not null,
  -- Of the file's last record, so a file that is cleaned again keeps its place in the series.
  received_at timestamptz not null,
  measured_at timestamptz not null,
  size integer not null,
  quarantined integer not null,
  -- Records that are not quarantined and break no rule.
  flawless integer not null,
  score double precision,
  timeliness double precision,
  -- [{table, rule, records}]
  warnings jsonb not null,
  -- [{table, type, of, value, min, max, severity, passed}]
  checks jsonb not null
);
create index on measurements (received_at, file_id);
create index on measurements (measured_at);

create table schema_versions (
  source text collate "C" not null,
  stream text collate "C" not null,
  version integer not null,
  created_at timestamptz not null,
  -- [{field, types}]
  fields jsonb not null,
  -- [{change, field, from, to}]
  changes jsonb not null,
  primary key (source, stream, version)
);

-- What has been learnt of each kind of record in a stream, such as a topic. See lib/schemas/shape.ts.
create table schema_shapes (
  source text collate "C" not null,
  stream text collate "C" not null,
  variant text not null,
  seen_until timestamptz not null,
  fields json not null,
  primary key (source, stream, variant)
);
