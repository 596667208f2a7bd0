-- One row for each profile with a record in a computed trait's window: the record that will leave it first.
select subject, expires_at
from (
  select subject, expires_at, row_number() over (partition by profile_id order by expires_at, subject) as nth
  from activities
  where expires_at is not null
) as ranked
where nth = 1
