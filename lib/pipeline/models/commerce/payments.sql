-- One row for each charge. A charge's running total of refunds and its listed refunds describe the same money, and
-- either may be behind, so the greater counts and never their sum. Refunds that failed after the total was stated are
-- first taken out of it.
with accounts as (
  select
    payments.subject,
    sum(case when refunds.failed_at is null then refunds.amount end) as standing,
    sum(case when refunds.refunded_at <= payments.as_of and refunds.failed_at > payments.as_of then refunds.amount end) as failed_since
  from latest_payments as payments
  join refunds on refunds.subject = payments.subject
  group by payments.subject
)

select
  payments.subject,
  payments.source,
  payments.id,
  owners.profile_id,
  payments.paid_at,
  payments.status,
  payments.is_test,
  payments.currency,
  payments.amount,
  payments.captured,
  cast(
    least(
      payments.captured,
      greatest(
        0,
        coalesce(payments.refunded, 0) - coalesce(accounts.failed_since, 0) - payments.released,
        coalesce(accounts.standing, 0) - payments.released
      )
    ) as decimal(19, 4)
  ) as refunded,
  payments.linked_order_id,
  payments.record_id
from latest_payments as payments
left join accounts on accounts.subject = payments.subject
left join owners on owners.subject = payments.subject
