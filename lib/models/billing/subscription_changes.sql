-- One row for each time that a subscription began or ceased to pay, or its monthly worth changed. That is in the tenant's
-- currency, at the rate of the day that it started, so that a moving rate is not taken for growth.
with versions as (
  select
    facts.subject,
    facts.status,
    row_number() over (partition by facts.subject order by facts.as_of, facts.tiebreak) as version,
    case when facts.status = 'canceled' then coalesce(facts.ended_at, facts.as_of) else facts.as_of end as stated_at,
    coalesce(latest.trial_ends_at, latest.started_at) as billed_from,
    case when instr(facts.cleared, ' amount ') > 0 then null else coalesce(facts.amount, latest.amount) end as amount,
    case coalesce(facts.billing_interval, latest.billing_interval)
      when 'day' then 365 when 'week' then 52 when 'month' then 12 when 'year' then 1
    end as intervals_a_year,
    coalesce(facts.billing_interval_count, latest.billing_interval_count, 1) as interval_count,
    case when latest.currency = settings.currency then cast(1 as decimal(18, 10)) else rates.rate end as rate
  from subscriptions_facts as facts
  join latest_subscriptions as latest on latest.subject = facts.subject
  cross join settings
  left join rates
    on rates.currency = latest.currency
      and coalesce(latest.started_at, latest.first_as_of) >= rates.valid_from
      and coalesce(latest.started_at, latest.first_as_of) < rates.valid_to
  where facts.status is not null
    and not exists (
      select 1 from withheld
      where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject)
),

-- One that is first seen later in its life is taken to have paid that price since its trial ended.
states as (
  select versions.*, version as turn, stated_at as since, status in ('active', 'past_due') as is_paying from versions
  union all
  select versions.*, 0, billed_from, true from versions
  where version = 1 and status in ('active', 'past_due', 'unpaid', 'canceled') and billed_from < stated_at
),

-- Whole minor units are divided, as for a profile's average order value.
valued as (
  select
    subject,
    turn,
    max(since) over (partition by subject order by turn) as changed_at,
    is_paying,
    case when is_paying then minor_unit * try_cast(
      round(
        round(try_cast(amount * minor_units as decimal(19, 4)) * rate, 0) * cast(intervals_a_year as double)
          / nullif(12 * cast(interval_count as double), 0)
      ) as bigint)
    end as mrr
  from states
  cross join settings
),

compared as (
  select valued.*, coalesce(lag(is_paying) over life, false) as was_paying, lag(mrr) over life as previous_mrr
  from valued
  window life as (partition by subject order by turn)
)

select
  compared.subject,
  cast(turn as int) as step,
  subscriptions.source,
  subscriptions.id as subscription_id,
  subscriptions.profile_id,
  changed_at,
  max(case when not was_paying then changed_at end) over (partition by compared.subject order by turn) as paying_since,
  was_paying,
  is_paying,
  try_cast(previous_mrr as decimal(19, 4)) as previous_mrr,
  try_cast(mrr as decimal(19, 4)) as mrr
from compared
join subscriptions on subscriptions.subject = compared.subject
where is_paying <> was_paying or mrr is distinct from previous_mrr
