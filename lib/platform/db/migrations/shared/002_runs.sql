-- One row for each time that a job had work to do.
create table runs (
  id bigint generated always as identity primary key,
  tenant text not null,
  job text not null,
  -- One that timed out or was killed stays `running` until the sweep finds it overdue.
  status text not null default 'running' check (status in ('running', 'succeeded', 'failed')),
  started_at timestamptz not null,
  finished_at timestamptz,
  duration_ms integer,
  inputs json not null,
  outputs json not null default '[]',
  counts json not null default '{}',
  config_version text not null,
  correlation_id text not null,
  error text
);
create index on runs (tenant, id);
create index on runs (started_at) where status = 'running';
