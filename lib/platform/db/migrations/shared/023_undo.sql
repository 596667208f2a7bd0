-- The last entry of each journal that has been applied to this schema, unless the journal has a table of its own for that.
create table replay_positions (tenant text, journal text, entry integer not null, primary key (tenant, journal));

-- A copy of each tenant's journal of undos.
create table undo_entries (tenant text not null, number integer not null, entry json not null, primary key (tenant, number));

-- What follows from those entries: the imports and extractions that no longer count,
create table undone_runs (
  tenant text not null,
  run text collate "C" not null,
  undone_at timestamptz not null,
  keeps_opt_outs boolean not null,
  -- The import that took its place, and the number of that one's raw files.
  replaced_by text collate "C",
  replacement_files integer,
  primary key (tenant, run)
);

-- and the rejected rows that a later import brought in good order.
create table mended_lines (
  tenant text not null,
  raw_key text collate "C" not null,
  line integer not null,
  primary key (tenant, raw_key, line)
);

alter table imports
  -- What the names of its raw files begin with, where that is not its id.
  add column run text collate "C",
  add column attempts integer not null default 0,
  -- Of the file and of how it was read. See lib/intake/imports/corrections/digest.ts.
  add column digest text,
  -- The counts and totals of one that the command made, which keeps its report to itself.
  add column tally json;
create index on imports (tenant, created_at);

-- Fill, now and when the deploy finishes.
update imports set run = substring(report -> 'raw_files' ->> 0 from '_batch_([^_]+)-\d{6}\.ndjson\.gz$') where run is null;
