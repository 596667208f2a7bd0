-- The address as identifiers spell it, where its domain is international.
alter table suppressions add column canonical text collate "C";
create index on suppressions (tenant, (coalesce(canonical, address)));
