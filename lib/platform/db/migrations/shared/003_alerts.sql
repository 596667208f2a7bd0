-- One row for each spell of a fault, however long it lasts, and for each notice.
create table alerts (
  id bigint generated always as identity primary key,
  tenant text not null,
  kind text not null,
  -- What it is about, within its kind.
  key text not null,
  message text not null,
  raised_at timestamptz not null,
  last_seen_at timestamptz not null,
  -- A notice is closed from the start.
  closed_at timestamptz,
  -- The channels that have yet to take it.
  unsent text[] not null,
  send_error text
);
create unique index on alerts (tenant, kind, key) where closed_at is null;
create index on alerts (tenant, id);

-- When a tenant's conditions were first and last evaluated.
create table alert_passes (
  tenant text primary key,
  first_at timestamptz not null,
  last_at timestamptz not null
);

create index on runs (tenant, finished_at);
