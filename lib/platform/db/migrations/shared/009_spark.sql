-- One row for each rebuild that has a job for Spark, until its files are removed.
create table spark_jobs (
  rebuild integer primary key references rebuilds on delete cascade,
  -- Null until it is started, and again once it has failed.
  run text,
  -- Each run writes to a folder of its own, so one that was started twice cannot disturb what is being loaded.
  output text,
  has_succeeded boolean not null default false,
  buckets integer not null,
  buckets_loaded integer not null default 0,
  written_at timestamptz not null
);

-- The last run that merged into each tenant's Iceberg or Delta tables. A format that was given up keeps its row, for erasures.
create table spark_tables (
  tenant text not null,
  format text not null,
  -- Null once it has ended.
  run text,
  -- What it was made from, so that a run with nothing new is passed over. Null if it failed.
  inputs text,
  started_at timestamptz,
  -- Each is the time of an erasure: the last that asked for old snapshots to go, the one that the last run took on
  -- (it stays if that failed), and the last that is done.
  purge_wanted timestamptz not null default 'epoch',
  purging timestamptz,
  purged timestamptz not null default 'epoch',
  primary key (tenant, format)
);
