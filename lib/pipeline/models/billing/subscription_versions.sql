-- One row for each version of a subscription, numbered in order. The former values that an update gives count only if
-- no earlier version is known. The exchange rate is that of the day the subscription started, so that a moving rate is
-- not taken for growth.
with numbered as (
  select facts.*, row_number() over (partition by subject order by as_of, tiebreak, position) as version
  from subscriptions_facts as facts
  where status is not null
    and not exists (
      select 1 from withheld
      where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject)
)

select
  facts.subject,
  facts.version,
  facts.record_id,
  facts.as_of,
  coalesce(facts.is_former, false) as is_former,
  facts.status,
  case when facts.status = 'canceled' then coalesce(facts.ended_at, facts.as_of) else facts.as_of end as stated_at,
  coalesce(latest.started_at, latest.first_as_of) as started_at,
  coalesce(latest.trial_ends_at, latest.started_at) as billed_from,
  latest.ended_at,
  latest.payer,
  facts.item_ids,
  case when instr(facts.cleared, ' amount ') > 0 then null else coalesce(facts.amount, latest.amount) end as amount,
  coalesce(facts.billing_interval, latest.billing_interval) as billing_interval,
  coalesce(facts.billing_interval_count, latest.billing_interval_count) as billing_interval_count,
  latest.currency,
  power(10, coalesce(currencies.places, 2)) as units_in_one,
  case when latest.currency = settings.currency then cast(1 as decimal(18, 10)) else rates.rate end as rate
from numbered as facts
join latest_subscriptions as latest on latest.subject = facts.subject
cross join settings
left join currencies on currencies.code = latest.currency
left join rates
  on rates.currency = latest.currency
    and coalesce(latest.started_at, latest.first_as_of) >= rates.valid_from
    and coalesce(latest.started_at, latest.first_as_of) < rates.valid_to
where facts.version = 1 or facts.is_former is null
