-- One row for each item in each version of a subscription. `units` is its list price for one interval, as a whole number
-- of the smallest unit of the subscription's currency, or null if that is unknown.
with items as (
  select facts.* from subscription_items_facts as facts
  where not exists (select 1 from withheld where withheld.record_id = facts.record_id and withheld.subject is null)
),

named as (
  select subject, version, as_of, explode(split(item_ids, ' ')) as item_id from subscription_versions where item_ids is not null
),

-- A tap that writes items as records of their own reads them just after their subscription.
nearest as (
  select
    named.subject, named.version, named.item_id, items.record_id,
    row_number() over (
      partition by named.subject, named.version, named.item_id
      order by
        case when items.is_separate and items.as_of >= named.as_of then 0 when items.as_of <= named.as_of then 1 else 2 end,
        case when items.as_of > named.as_of then items.as_of else named.as_of end,
        items.as_of desc nulls last, items.tiebreak desc nulls last
    ) as nth
  from named
  left join items on items.subject = named.subject and items.id = named.item_id and items.is_former is null
),

origins as (
  select subject, version, item_id, record_id, false as is_former from nearest where nth = 1
  union
  select versions.subject, version, items.id, versions.record_id, versions.is_former
  from subscription_versions as versions
  join items
    on items.subject = versions.subject and items.record_id = versions.record_id
      and coalesce(items.is_former, false) = versions.is_former
),

-- A version with no items, such as one that release 0.1.0 stored, has its amount as its only line.
listed as (
  select
    versions.subject, versions.version, coalesce(origins.item_id, '') as item_id, items.price, items.product_id, items.quantity,
    coalesce(versions.currency, items.currency) as currency,
    versions.units_in_one,
    coalesce(items.is_metered, false) as is_metered,
    coalesce(cast(items.included_tax_percent as double), 0) as included_tax_percent,
    case
      when origins.item_id is null then cast(versions.amount as double)
      when coalesce(items.currency = versions.currency, true) then cast(items.amount as double)
    end as amount,
    case coalesce(items.billing_interval, versions.billing_interval)
      when 'day' then 365 when 'week' then 52 when 'month' then 12 when 'year' then 1
    end as intervals_a_year,
    nullif(coalesce(items.billing_interval_count, case when items.id is null then versions.billing_interval_count end, 1), 0)
      as interval_count
  from subscription_versions as versions
  left join origins on origins.subject = versions.subject and origins.version = versions.version
  left join items
    on items.subject = origins.subject and items.record_id = origins.record_id and items.id = origins.item_id
      and coalesce(items.is_former, false) = origins.is_former
),

tiers as (
  select
    listed.subject, version, item_id, quantity, is_graduated, above, up_to,
    cast(unit_amount as double) as unit_amount,
    cast(flat_amount as double) as flat_amount,
    row_number() over (partition by listed.subject, version, item_id, tiers.id order by tiers.subject) as nth
  from listed
  join latest_price_tiers as tiers on tiers.price = listed.price and tiers.currency = listed.currency
  -- Tiers that came with another subscription are not used, since they are here only if that is in the same slice.
  where (tiers.subject = listed.price or tiers.subject = listed.subject)
    and listed.amount is null and not is_metered and quantity is not null
),

tiered as (
  select
    subject, version, item_id,
    sum(case
      when is_graduated then (least(quantity, up_to) - above) * unit_amount + flat_amount
      when quantity <= up_to then quantity * unit_amount + flat_amount
    end) as amount
  from tiers
  where nth = 1 and (quantity > above or above = 0)
  group by subject, version, item_id
)

-- The inner rounding takes off a double's error, so that half a unit goes up on either engine.
select
  listed.subject, listed.version, listed.item_id, price, product_id, is_metered, included_tax_percent, intervals_a_year,
  interval_count,
  listed.amount is null and not is_metered as needs_tiers,
  round(round(coalesce(listed.amount, tiered.amount) * units_in_one, 4), 0) as units
from listed
left join tiered on tiered.subject = listed.subject and tiered.version = listed.version and tiered.item_id = listed.item_id
