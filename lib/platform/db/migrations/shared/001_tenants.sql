create table tenants (
  name text primary key,
  -- The schema generation_<n> holds the tables, and the schema tenant_<name> holds views onto them.
  generation serial not null unique deferrable,
  -- True while a lost database is refilled from S3. Nothing is sent to destinations meanwhile.
  is_restoring boolean not null default false
);

create table outbox (
  id bigint generated always as identity primary key,
  type text not null,
  detail jsonb not null
);
