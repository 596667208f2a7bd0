-- One row for each invoice that has not been deleted. Its money counts through its charge.
select
  invoices.subject, source, id, owners.profile_id, subscription_id, status, issued_at, paid_at, attempts,
  currency, total, paid
from latest_invoices as invoices
left join owners on owners.subject = invoices.subject
where is_deleted is null
