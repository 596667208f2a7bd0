alter table segments
  -- Everyone is to be looked at, and not only the stale profiles.
  add is_due boolean not null default true,
  -- Why its members are left as they were.
  add error text,
  -- Its own query failed, so it is not run again at every merge.
  add has_failed boolean not null default false;

create index on payments (profile_id);
-- An id or a name may be too long for an entry of a B-tree.
create index on products using hash (id);
create index on events (left(name, 200));
