-- One row for each provider's customer record.
select
  customers.subject, source, id, owners.profile_id, created_at, as_of as updated_at,
  coalesce(is_deleted, false) as is_deleted, merged_into
from latest_customers as customers
left join owners on owners.subject = customers.subject
