-- One row for each subscription, as it stands.
select
  subscriptions.subject, source, id, owners.profile_id, status, started_at, period_ends_at, cancels_at, ended_at,
  currency, amount, billing_interval, billing_interval_count
from latest_subscriptions as subscriptions
left join owners on owners.subject = subscriptions.subject
