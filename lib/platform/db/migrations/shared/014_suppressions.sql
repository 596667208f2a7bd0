-- The entries of the suppression journal that have been applied, and whom each names, so that an erasure reads no others.
create table suppression_entries (
  tenant text not null,
  number integer not null,
  addresses text[] not null,
  primary key (tenant, number)
);
