-- Invocations that found a lock or every slot taken, until they are woken. A row holds an event, which has only names and ids.
create table waiting_work (
  key text primary key,
  name text not null,
  type text,
  detail jsonb not null,
  lock text,
  since timestamptz not null,
  woken_at timestamptz
);

-- An export may wait for a slot, so its time counts from here.
alter table exports add column started_at timestamptz;
