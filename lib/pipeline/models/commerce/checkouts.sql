-- One row for each checkout, finished or not.
select
  checkouts.subject,
  source,
  id,
  owners.profile_id,
  coalesce(started_at, first_as_of) as started_at,
  completed_at,
  case when completed_at is not null then 'complete' else coalesce(status, 'open') end as status,
  currency,
  total
from latest_checkouts as checkouts
left join owners on owners.subject = checkouts.subject
