-- By segment, the audiences that are failing while the destination's others go on:
-- {segment: {reason, is_blocked, failures, retry_at}}.
alter table destination_states add column audience_faults jsonb not null default '{}';

-- What remote_id was before a resync, which tells whether the audience had to be made anew.
alter table audiences add column former_remote_id text;

alter table sent_keys
  -- The number of the one delivery that can have put the key at the destination. Null if there may be others.
  add column only_delivery integer,
  -- That delivery rejected the member, so the destination never had the key and is sent no removal of it.
  add column is_rejected boolean not null default false;

-- A rejection whose change is 'exited' is a refused removal, which is tried again until it is taken.
alter table rejections
  -- The keys that were refused. Null in a row that release 0.1.0 wrote, until they are read from the journal.
  add column keys text[],
  add column attempts integer not null default 1,
  add column retry_at timestamptz;
create index on rejections (audience) where change = 'exited';
create index on rejections (audience) where keys is null;

-- Erased people whom a destination is to delete. The erasure fills it from the journal, and empties it when it ends.
create table deletions (
  tenant text not null,
  destination text not null,
  profile_id text collate "C" not null,
  keys text[] not null,
  is_done boolean not null default false,
  failures integer not null default 0,
  error text,
  retry_at timestamptz,
  primary key (tenant, destination, profile_id)
);
