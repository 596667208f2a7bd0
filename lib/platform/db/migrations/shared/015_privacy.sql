-- Seals the cursors that viewers are given. Losing it only ends the listings that are under way.
create table cursor_key (key bytea not null);
insert into cursor_key values (sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())));

-- Requests for a person's data whose export has been fetched, as the journal has them.
create table answered_requests (
  tenant text not null,
  id text not null,
  answered_at timestamptz not null,
  primary key (tenant, id)
);

-- Reads that were lately entered in the audit log, by a hash of who asked what. Losing them only repeats an entry.
create table audited_reads (fingerprint text primary key, quiet_until timestamptz not null);
