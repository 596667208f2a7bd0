-- The erasure of a whole source waits for an admin, who may decline it.
alter table erasures
  add column decided_at timestamptz,
  drop constraint erasures_status_check,
  add constraint erasures_status_check check (status in ('awaiting_approval', 'running', 'succeeded', 'declined'));

-- False if no index points to the file, so that only its text can show that it has the person.
alter table erasure_files add column is_suspected boolean not null default true;

-- The subjects of the record whose remaining facts name the person, and are to be masked.
alter table erasure_lines add column masked jsonb;
