-- Amounts are in the tenant's currency.
create table profiles (
  id text collate "C" primary key,
  traits jsonb not null,
  -- The records that the traits came from: [{source, subject, updated_at, is_public, traits: [names]}].
  trait_origins json not null,
  name_words tsvector not null,
  order_count integer not null,
  total_spent numeric not null,
  net_sales numeric not null,
  orders_missing_rate integer not null,
  average_order_value numeric,
  first_order_at timestamptz,
  last_order_at timestamptz,
  last_seen_at timestamptz,
  subscription_status text,
  tier text not null,
  email_consent text not null,
  sms_consent text not null
);
create index on profiles using gin (name_words);

-- Whose each record is, and by which of its identifiers.
create table owners (
  subject text collate "C" primary key,
  identifier text not null,
  profile_id text collate "C" not null
);

-- When a record leaves the window of a computed trait. Only the first to do so is listed for each profile.
create table expiries (subject text collate "C" primary key, expires_at timestamptz not null);
create index on expiries (expires_at);

create table identifiers (
  type text not null,
  value text collate "C" not null,
  profile_id text collate "C" not null,
  first_seen_at timestamptz not null,
  primary key (value, type)
);
create index on identifiers (profile_id);

-- Every id ever given out. It belongs to whichever profile holds its anchor, an identifier written "type:value".
create table profile_ids (
  id text collate "C" primary key,
  anchor text not null,
  anchor_hash uuid not null generated always as (md5(anchor)::uuid) stored,
  -- The journal entry that issued it. When profiles merge, the oldest id stays.
  entry integer not null,
  -- The id itself while it is current, the survivor once it is retired, and null if nobody holds the anchor.
  profile_id text collate "C"
);
create index on profile_ids (anchor_hash);

-- Each pair of identifiers that was seen together, with the evidence, and why it was refused if it was.
create table identity_links (
  profile_id text collate "C" not null,
  from_identifier text not null,
  to_identifier text not null,
  refusal text,
  other_profile_id text collate "C",
  -- Links are decided in the order of this, and then of seen_at.
  tier text collate "C" not null,
  subject text not null,
  source text,
  record_id text,
  seen_at timestamptz not null
);
create index on identity_links (profile_id);
create index on identity_links (other_profile_id) where other_profile_id is not null;
create index on identity_links (from_identifier, to_identifier) where refusal is not null;

-- Identifiers seen with too many people to link any of them.
create table common_identifiers (
  identifier text not null,
  hash uuid generated always as (md5(identifier)::uuid) stored primary key
);

-- What operators, and automatic matching, have decided about who is who.
create table decisions (
  number integer primary key,
  kind text not null,
  profile_ids text[] not null,
  note text,
  match json,
  decided_at timestamptz not null
);

-- Identifiers on one side of a decision are one person, and different sides are different people.
create table decision_members (
  decision integer not null,
  side integer not null,
  identifier text not null,
  is_forced boolean not null,
  decided_at timestamptz not null
);
create index on decision_members (decision);

-- Pairs of profiles that await review, and the search that found them.
create table matches (
  id text collate "C" primary key,
  left_id text collate "C" not null,
  right_id text collate "C" not null,
  probability double precision not null,
  weight double precision not null,
  fields json not null
);
create index on matches (weight, id);
create table match_search (finished_at timestamptz not null, profiles integer not null, model json, error text);

-- What each record last said about an address.
create table consents (
  subject text collate "C" not null,
  source text not null,
  profile_id text collate "C",
  channel text not null,
  address text not null,
  state text not null,
  opt_in_level text,
  updated_at timestamptz not null
);
create index on consents (subject);

-- The choice that stands for each of a profile's addresses. An address with no row is unknown.
create table profile_consents (
  profile_id text collate "C" not null,
  channel text not null,
  address text not null,
  state text not null check (state in ('subscribed', 'unsubscribed')),
  source text not null,
  subject text not null,
  chosen_at timestamptz not null,
  is_superseded boolean not null
);
create index on profile_consents (profile_id);

create table customers (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  created_at timestamptz,
  updated_at timestamptz not null,
  is_deleted boolean not null,
  merged_into text
);

create table events (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  type text not null,
  name text not null,
  occurred_at timestamptz not null,
  properties jsonb not null,
  context jsonb,
  record_id text not null
);
create index on events (profile_id, occurred_at);

create table privacy_requests (
  subject text collate "C" primary key,
  source text not null,
  request text not null,
  requested_at timestamptz not null,
  customer_id text,
  email text,
  phone text,
  order_ids jsonb not null
);

-- The rule that each segment's members were last computed with.
create table segments (name text primary key, rule text not null);

create table segment_members (
  segment text not null,
  profile_id text collate "C" not null,
  entered_at timestamptz not null,
  primary key (segment, profile_id)
);
create index on segment_members (profile_id);

-- Profiles that have changed, or ceased to be, since their segments were worked out.
create table stale_profiles (profile_id text collate "C" not null, since timestamptz not null default now());
