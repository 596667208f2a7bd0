alter table tenants
  -- The revision of the mappers and models that all of the tenant's history has been through.
  add column revision integer not null default 1,
  -- The sources that have left tributary.yml, by name, each with the settings that it last had.
  add column retired_sources json not null default '{}',
  -- During a restore, the id of the last raw file that is history and not new traffic.
  add column restores_through bigint;

alter table rebuilds
  add column revision integer not null default 1,
  -- It was started by an upgrade, and not by a person.
  add column is_upgrade boolean not null default false,
  -- A file that cannot be cleaned again is taken as it was last cleaned.
  add column keeps_unreadable boolean not null default false,
  -- When the step that it is on first met a fault.
  add column failing_since timestamptz;
