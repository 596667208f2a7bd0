-- One row for each line that `clean` refused, committed with the counts in file_outcomes. What a rule across records
-- withholds is in `violations`.
create table dead_letters (
  file_id bigint not null references files,
  line integer not null,
  id text collate "C" not null,
  record_id text,
  error_type text not null,
  rule text not null,
  reason text not null,
  -- Its reason in file_outcomes.
  counted_as text not null,
  failed_at timestamptz not null,
  attempts integer not null,
  primary key (file_id, line)
);
create index on dead_letters (id);

create table replays (
  -- Also the correlation id of its runs.
  id text collate "C" primary key,
  -- A file serves its replays one at a time, in this order.
  number bigint generated always as identity unique,
  requested_at timestamptz not null,
  finished_at timestamptz
);

create table replay_lines (
  replay bigint not null references replays (number),
  file_id bigint not null references files,
  line integer not null,
  -- Null until it is merged.
  outcome text,
  primary key (replay, file_id, line)
);
create index on replay_lines (file_id, line);
