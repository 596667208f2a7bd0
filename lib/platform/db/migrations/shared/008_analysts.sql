-- Each tenant's read-only roles.
create table analysts (
  tenant text primary key,
  -- Roles belong to the server, so a copy of this database under another name must make its own.
  database name not null default current_database(),
  -- For people and their tools. Its password is not kept.
  login_role name not null,
  -- For the API, so that nothing done with or to the login can break it.
  query_role name not null,
  query_password text not null
);

create table exports (
  id text primary key,
  tenant text not null,
  selection json not null,
  status text not null default 'queued' check (status in ('queued', 'running', 'succeeded', 'failed')),
  snapshot json,
  error text,
  created_at timestamptz not null
);
