-- Each current Salesforce account, contact, opportunity and case, with no more of it than traits are made from.
create table crm_records (
  subject text collate "C" primary key,
  source text collate "C" not null,
  object text not null,
  -- An account or a contact has its own id here.
  account_id text collate "C",
  contact_id text collate "C",
  details jsonb not null
);
create index on crm_records (source, account_id, object);
create index on crm_records (source, contact_id, object);

-- The gaps that Salesforce has been asked about, so that none is asked about again while its answer is on the way.
create table refetches (
  subject text collate "C" primary key,
  flagged_at timestamptz not null,
  attempts integer not null default 0,
  retry_at timestamptz not null,
  -- How far the reading of a whole object has come.
  after_id text
);
