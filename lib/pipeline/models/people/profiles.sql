-- One row for each person. Cancelled orders count toward nothing.
with bought as (
  select
    profile_id,
    count(*) as order_count,
    count(tenant_spent) as valued_orders,
    sum(tenant_spent) as total_spent,
    sum(tenant_net_sales) as net_sales,
    count(case when is_missing_rate then 1 end) as orders_missing_rate,
    min(case when not is_misdated then placed_at end) as first_order_at,
    max(case when not is_misdated then placed_at end) as last_order_at
  from orders
  where cancelled_at is null
  group by profile_id
),

seen as (
  select profile_id, max(case when seen_at >= timestamp '1980-01-01 00:00:00' then seen_at end) as last_seen_at
  from (
    select profile_id, occurred_at as seen_at from events
    union all
    select profile_id, placed_at from orders
    union all
    select profile_id, started_at from checkouts
  ) as doings
  group by profile_id
),

-- A profile with several subscriptions takes the status of the most active, and then of the newest.
subscribed as (
  select
    profile_id,
    status,
    row_number() over (
      partition by profile_id
      order by
        case status when 'active' then 1 when 'trialing' then 2 when 'past_due' then 3 when 'unpaid' then 4 when 'paused' then 5 else 6 end,
        started_at desc nulls last, subject
    ) as nth
  from subscriptions
  where status is not null
),

-- An opt-out at any of the person's addresses counts, so a merge can never lose one. An opt-in counts only at the
-- address in use.
consented as (
  select
    consents.profile_id,
    consents.channel,
    case
      when max(case when consents.state = 'unsubscribed' and not consents.is_superseded then 1 else 0 end) = 1 then 'unsubscribed'
      else max(case when in_use.address is not null then consents.state end)
    end as state
  from profile_consents as consents
  left join addresses_in_use as in_use
    on in_use.profile_id = consents.profile_id and in_use.channel = consents.channel and in_use.address = consents.address
  group by consents.profile_id, consents.channel
)

select
  profile_ids.id,
  coalesce(order_count, 0) as order_count,
  coalesce(total_spent, 0) as total_spent,
  coalesce(net_sales, 0) as net_sales,
  coalesce(orders_missing_rate, 0) as orders_missing_rate,
  -- Whole minor units are divided, which a double does exactly enough to round the same on both engines.
  minor_unit * try_cast(
    round(try_cast(try_cast(total_spent as decimal(19, 4)) * minor_units as bigint) / nullif(valued_orders, 0)) as bigint
  ) as average_order_value,
  first_order_at,
  last_order_at,
  last_seen_at,
  subscribed.status as subscription_status,
  case
    when coalesce(total_spent, 0) >= enterprise then 'enterprise'
    when coalesce(total_spent, 0) >= mid_market then 'mid_market'
    else 'smb'
  end as tier,
  coalesce(by_email.state, 'unknown') as email_consent,
  coalesce(by_sms.state, 'unknown') as sms_consent,
  spelled.canonical as canonical_email
from profile_ids
cross join settings
left join bought on bought.profile_id = profile_ids.id
left join seen on seen.profile_id = profile_ids.id
left join subscribed on subscribed.profile_id = profile_ids.id and subscribed.nth = 1
left join consented as by_email on by_email.profile_id = profile_ids.id and by_email.channel = 'email'
left join consented as by_sms on by_sms.profile_id = profile_ids.id and by_sms.channel = 'sms'
left join (
  select distinct in_use.profile_id, canonical
  from addresses_in_use as in_use
  join email_spellings as spellings on spellings.profile_id = in_use.profile_id and spellings.canonical = in_use.address
) as spelled on spelled.profile_id = profile_ids.id
where profile_ids.id = profile_ids.profile_id
