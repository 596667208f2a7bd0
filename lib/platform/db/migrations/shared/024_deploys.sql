-- The revision of the last release whose deploy finished. Code of a later one waits for this to change.
alter table tenants add column deployed_revision integer not null default 1;

-- After a deploy has rolled back, the earlier release makes a generation from its own migrations alone. This adds the
-- pending ones, or the tenant's views, which have their columns, could not be pointed at it.
create function apply_pending_migrations() returns trigger language plpgsql as $$
declare
  pending text;
begin
  if new.number + 1 = (select min(number) from tributary.pending_migrations where folder = 'tenant') then
    for pending in select sql from tributary.pending_migrations where folder = 'tenant' order by number loop
      execute pending;
    end loop;
  end if;
  return null;
end $$;

create trigger apply_pending after insert on migrations
for each row when (new.schema_name = current_schema() and new.schema_name <> 'tributary')
execute function apply_pending_migrations();
