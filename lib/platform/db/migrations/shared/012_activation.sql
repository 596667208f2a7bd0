-- What has been set by API, as the journal has it: a webhook of its own, or more segments for a configured destination.
create table saved_destinations (
  tenant text not null,
  name text not null,
  webhook json,
  segments text[] not null,
  primary key (tenant, name)
);

-- The last entry of each tenant's journal that is reflected above.
create table saved_destination_positions (tenant text primary key, entry integer not null);

-- How each destination is doing, and what an operator has asked of it.
create table destination_states (
  tenant text not null,
  destination text not null,
  -- Why it is paused, if it is, and what its journal says of that.
  pause text,
  journalled_pause text,
  failures integer not null default 0,
  failing_since timestamptz,
  last_error text,
  next_attempt_at timestamptz,
  -- True when the destination chose next_attempt_at, in which case a flush waits too.
  is_held boolean not null default false,
  wants_resync boolean not null default false,
  -- When the last sync that ran to its end began.
  synced_at timestamptz,
  last_test json,
  primary key (tenant, destination)
);

-- Whom each entry of a destination's journal names, so that an erasure reads no others.
create table destination_entries (
  tenant text not null,
  destination text not null,
  number integer not null,
  profile_ids text[] not null,
  primary key (tenant, destination, number)
);

-- One segment at one destination.
create table audiences (
  id integer generated always as identity primary key,
  tenant text not null,
  destination text not null,
  segment text not null,
  target text not null,
  -- What the destination calls it. Null until it has been found or made there.
  remote_id text,
  -- As of the last sync: how many were left out for each reason, and what the brake is holding back.
  excluded json not null default '{}',
  brake json,
  unique (tenant, destination, segment)
);

-- Whose removal the brake has held back. An approval is of these people, and ends when they are gone or are members again.
create table braked_removals (
  audience integer not null references audiences on delete cascade,
  profile_id text collate "C" not null,
  is_approved boolean not null default false,
  primary key (audience, profile_id)
);

-- What a destination may hold, counting deliveries that are still on their way.
create table sent_keys (
  audience integer not null references audiences on delete cascade,
  profile_id text collate "C" not null,
  -- An identifier as it was sent. It is empty for a member who could not be sent.
  key text collate "C" not null,
  -- Of the fields that were sent. Null once they have to be sent again.
  fingerprint uuid,
  sent_at timestamptz not null,
  is_erased boolean not null default false,
  primary key (audience, profile_id, key)
);
create index on sent_keys (audience, key);

-- A pass over an audience that sent something, or found other figures than the one before. It is not journalled.
create table syncs (
  id bigint generated always as identity primary key,
  tenant text not null,
  destination text not null,
  segment text not null,
  status text not null,
  members integer not null,
  excluded jsonb not null,
  -- Members who could not be put in a delivery.
  set_aside integer not null default 0,
  correlation_id text not null,
  started_at timestamptz not null
);
create index on syncs (tenant, destination, segment, id);

-- One batch for a destination. Its content is fixed before the first attempt.
create table deliveries (
  tenant text not null,
  destination text not null,
  number integer not null,
  id text not null unique,
  audience integer references audiences on delete set null,
  sync bigint references syncs on delete set null,
  segment text not null,
  change text not null check (change in ('entered', 'exited')),
  status text not null default 'sending' check (status in ('sending', 'accepted', 'confirmed')),
  profile_count integer not null,
  rejected_count integer not null default 0,
  -- Failures that the destination counted but did not name: {reason: count}.
  unnamed jsonb not null default '{}',
  -- It paused the destination once, by having row after row refused.
  was_refused boolean not null default false,
  -- Emptied once it is confirmed.
  rows json,
  jobs json,
  next_poll_at timestamptz,
  correlation_id text not null,
  created_at timestamptz not null,
  delivered_at timestamptz,
  confirmed_at timestamptz,
  primary key (tenant, destination, number)
);
create index on deliveries (tenant, destination, number) where status <> 'confirmed';
create index on deliveries (sync);

-- What a destination has accepted and not yet carried out. The opposite change waits, or it might overtake.
create table pending_keys (
  audience integer not null references audiences on delete cascade,
  delivery integer not null,
  change text not null,
  profile_id text collate "C" not null,
  key text collate "C" not null
);
create index on pending_keys (audience, key);
create index on pending_keys (audience, profile_id);
create index on pending_keys (audience, delivery);

-- Members who were set aside. They are tried again when their fields change, or in a resync.
create table rejections (
  audience integer not null references audiences on delete cascade,
  profile_id text collate "C" not null,
  change text not null,
  reason text not null,
  rejected_at timestamptz not null,
  primary key (audience, profile_id)
);

-- Everyone who has been eligible for an audience with a hold-out group, and from when.
create table trial_members (
  audience integer not null references audiences on delete cascade,
  profile_id text collate "C" not null,
  is_held_out boolean not null,
  since timestamptz not null,
  primary key (audience, profile_id)
);

-- Email addresses that marketing must not use, whatever a source says of their consent.
create table suppressions (
  tenant text not null,
  address text collate "C" not null,
  reason text not null check (reason in ('unsubscribed', 'complaint', 'bounce', 'manual')),
  suppressed_at timestamptz not null,
  primary key (tenant, address)
);
