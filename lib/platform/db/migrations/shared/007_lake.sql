-- What each table of the lake was last published as.
create table lake_tables (
  tenant text not null,
  name text not null,
  snapshot text not null,
  rows bigint not null,
  files integer not null,
  -- When it was last found, or made, equal to the database.
  as_of timestamptz not null,
  -- No file is left that shows the database as it was before this.
  purged_as_of timestamptz,
  primary key (tenant, name)
);

-- Objects of the lake that no current snapshot uses, and when that was first seen.
create table lake_leftovers (
  prefix text not null,
  key text not null,
  since timestamptz not null,
  primary key (prefix, key)
);
