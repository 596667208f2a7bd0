-- One row for each time that a subscription began or ceased to pay, or its monthly worth in the tenant's currency changed.
-- The end of a discount is a row as soon as its date is known, even if that lies ahead.
with by_interval as (
  select
    subject, turn, intervals_a_year, interval_count,
    round(round(coalesce(sum(units / (1 + included_tax_percent / 100)), 0), 4), 0) as units,
    max(case when units is null and not is_metered then 1 else 0 end) as unvalued,
    max(case when units is null and is_metered then 1 else 0 end) as metered
  from discounted_lines
  group by subject, turn, intervals_a_year, interval_count
),

-- Whole minor units are divided, as for a profile's average order value.
converted as (
  select
    by_interval.*,
    case when units = 0 then 0 else
      round(try_cast(units * minor_units / units_in_one as decimal(19, 4)) * rate, 0) * cast(intervals_a_year as double)
        / (12 * cast(interval_count as double))
    end as monthly
  from by_interval
  join subscription_versions as versions on versions.subject = by_interval.subject and versions.version = 1
  cross join settings
),

-- Usage has no monthly worth. A subscription that pays for nothing else pays an unknown amount, and a free one does not pay.
worth as (
  select
    subject, turn,
    sum(units) > 0 or max(unvalued) = 1 or max(metered) = 1 as is_paying,
    case when sum(units) > 0 and max(unvalued) = 0 and count(monthly) = count(*)
      then try_cast(round(round(sum(monthly), 6), 0) as bigint)
    end as monthly
  from converted
  group by subject, turn
),

valued as (
  select
    states.subject,
    states.turn,
    changed_at,
    coalesce(is_paying, false) as is_paying,
    minor_unit * monthly as mrr,
    coalesce(is_paying, false) and doubtful.turn is not null as lacks_discount
  from subscription_states as states
  cross join settings
  left join worth on worth.subject = states.subject and worth.turn = states.turn
  left join (select distinct subject, turn from discount_steps where not is_known) as doubtful
    on doubtful.subject = states.subject and doubtful.turn = states.turn
),

compared as (
  select
    valued.*,
    coalesce(lag(is_paying) over life, false) as was_paying,
    lag(mrr) over life as previous_mrr,
    coalesce(lag(lacks_discount) over life, false) as lacked_discount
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
  try_cast(mrr as decimal(19, 4)) as mrr,
  lacked_discount,
  lacks_discount
from compared
join subscriptions on subscriptions.subject = compared.subject
where is_paying <> was_paying or mrr is distinct from previous_mrr or lacks_discount <> lacked_discount
