-- One row for each time that a source was asked to catch up, however many attempts that takes.
create table extractions (
  number bigint generated always as identity primary key,
  id text not null unique,
  tenant text not null,
  source text not null,
  -- `starting` is the time between asking for a task and its taking the lock.
  status text not null default 'waiting' check (status in ('waiting', 'starting', 'running', 'succeeded', 'failed')),
  requested_at timestamptz not null,
  -- When the next attempt may begin, or when a task that is starting is given up on.
  due_at timestamptz not null,
  finished_at timestamptz,
  attempts integer not null default 0,
  -- In a row.
  failures integer not null default 0,
  records bigint not null default 0,
  invalid bigint not null default 0,
  error text
);
create unique index on extractions (tenant, source) where finished_at is null;
create index on extractions (tenant, source, number);

-- The sources whose credentials were refused.
create table paused_sources (
  tenant text not null,
  source text not null,
  paused_at timestamptz not null,
  reason text not null,
  primary key (tenant, source)
);
