create table rebuilds (
  id integer generated always as identity primary key,
  tenant text not null,
  kind text not null check (kind in ('rebuild', 'rollback')),
  engine text not null,
  -- The row of `tenants` that it fills. Once it has succeeded, that row holds the generation that it replaced.
  lane text not null,
  status text not null default 'running' check (status in ('running', 'succeeded', 'failed', 'cancelled')),
  phase text not null,
  -- Publishes whatever the checks say.
  is_forced boolean not null,
  config_version text not null,
  correlation_id text not null,
  -- Invocations begun since a step last ended.
  attempts integer not null default 0,
  started_at timestamptz not null,
  finished_at timestamptz,
  changes json,
  error text
);
create unique index on rebuilds (tenant) where status = 'running';
