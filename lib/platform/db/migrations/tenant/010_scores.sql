-- What is worked out for a profile on a schedule, since it depends on everyone else or on the day.
create table scores (
  family text not null,
  profile_id text collate "C" not null,
  data jsonb not null,
  primary key (family, profile_id)
);
create index on scores (profile_id);
