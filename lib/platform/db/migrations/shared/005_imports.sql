-- One row for each file uploaded through the API.
create table imports (
  id text primary key,
  tenant text not null,
  source text not null,
  file text not null,
  status text not null default 'awaiting_upload'
    check (status in ('awaiting_upload', 'queued', 'running', 'previewed', 'succeeded', 'failed', 'expired')),
  options json not null default '{}',
  report json,
  error json,
  -- The upload and its preview have been deleted.
  is_cleared boolean not null default false,
  created_at timestamptz not null,
  updated_at timestamptz not null
);
create index on imports (created_at) where not is_cleared;
