-- One row for each moment at which a subscription's worth may have changed: a new version, or a discount's start or end.
with stated as (
  select subject, version, version as rank, stated_at as since, status in ('active', 'past_due') as is_billed, ended_at
  from subscription_versions
  union all
  -- A subscription that is first seen later in its life is taken to have had the same items since its trial ended.
  select subject, version, 0, billed_from, true, ended_at
  from subscription_versions
  where version = 1 and status in ('active', 'past_due', 'unpaid', 'canceled') and billed_from < stated_at
),

ordered as (
  select stated.*, max(since) over (partition by subject order by rank) as changed_at from stated
),

spans as (
  select ordered.*, lead(changed_at) over (partition by subject order by rank) as next_at from ordered
),

moments as (
  select subject, starts_at as moment from subscription_discounts where is_recurring
  union
  select subject, stops_at from subscription_discounts where is_recurring
),

states as (
  select subject, version, rank, changed_at, is_billed from spans
  union all
  select spans.subject, version, rank, moment, is_billed
  from spans
  join moments on moments.subject = spans.subject
  where is_billed and moment > changed_at and moment < coalesce(next_at, timestamp '9999-01-01 00:00:00')
    -- A cancellation removes the discounts a moment before it ends the subscription, which must not count as growth.
    and (ended_at is null or moment + interval 1 minute < ended_at)
)

select subject, version, changed_at, is_billed, row_number() over (partition by subject order by rank, changed_at) as turn
from states
