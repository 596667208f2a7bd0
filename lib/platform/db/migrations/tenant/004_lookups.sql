-- The latest answer of an HTTP lookup for each key, as the journal has it.
create table lookup_answers (
  lookup text not null,
  key text collate "C" not null,
  -- A hash of the URL and the paths that it was asked with.
  question text not null,
  -- The value at each path, or null if the API knows nothing of the key.
  found jsonb,
  answered_at timestamptz not null,
  primary key (lookup, key)
);
create index on lookup_answers (lookup, answered_at);

-- Which subjects to merge again when a key's answer changes.
create table lookup_uses (
  lookup text not null,
  key text collate "C" not null,
  subject text collate "C" not null,
  primary key (lookup, key, subject)
);
create index on lookup_uses (subject);

-- Keys to ask for, in the order of retry_at.
create table lookup_queue (
  lookup text not null,
  key text collate "C" not null,
  retry_at timestamptz not null default 'epoch',
  failures integer not null default 0,
  last_error text,
  failed_at timestamptz,
  primary key (lookup, key)
);
create index on lookup_queue (lookup, retry_at);

-- APIs whose last round of calls failed. A pause is held if the API itself asked for it.
create table lookup_pauses (
  lookup text primary key,
  failures integer not null,
  retry_at timestamptz not null,
  is_held boolean not null
);
