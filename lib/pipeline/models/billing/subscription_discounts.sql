-- One row for each discount that a subscription, one of its items or its customer has had, with the time for which it
-- held. `is_known` is false until both the discount and its coupon have arrived.
with subscriptions_seen as (
  select distinct subject, payer, started_at, currency, units_in_one from subscription_versions
),

owners_of as (
  select subject, subject as owner from subscriptions_seen
  union all
  select subject, payer from subscriptions_seen where payer is not null
),

lists as (
  select
    owners_of.subject, facts.id as holder, facts.as_of, facts.discount_ids,
    row_number() over (partition by owners_of.subject, facts.id order by facts.as_of, facts.tiebreak) as nth
  from owners_of
  join discount_lists_facts as facts on facts.subject = owners_of.owner
  where not exists (select 1 from withheld where withheld.record_id = facts.record_id and withheld.subject is null)
),

listed as (
  select
    subject, holder, discount_id, min(as_of) as first_listed_at, max(nth) as last_nth,
    max(instr(concat(' ', discount_ids, ' '), concat(' ', discount_id, ' '))) as place
  from (select lists.*, explode(split(discount_ids, ' ')) as discount_id from lists where discount_ids <> '') as entries
  group by subject, holder, discount_id
),

described as (
  select
    owners_of.subject, discounts.id, discount_id,
    min(holder) as holder, max(coupon) as coupon, min(coalesce(starts_at, first_as_of)) as starts_at,
    least(min(ends_at), min(removed_at)) as stops_at
  from owners_of
  join latest_discounts as discounts on discounts.subject = owners_of.owner
  group by owners_of.subject, discounts.id, discount_id
),

successive as (
  select described.*, row_number() over history = 1 as is_first, lead(starts_at) over history as replaced_at
  from described
  window history as (partition by subject, discount_id order by starts_at, id)
),

held as (
  select
    coalesce(listed.subject, successive.subject) as subject,
    coalesce(listed.holder, successive.holder) as holder,
    coalesce(successive.id, listed.discount_id) as id,
    coupon,
    last_nth,
    coalesce(place, 1000000) as place,
    case when is_first is null or is_first then least(starts_at, first_listed_at) else starts_at end as starts_at,
    least(stops_at, replaced_at) as stops_at
  from listed
  full join successive on successive.subject = listed.subject and successive.discount_id = listed.discount_id
),

-- A discount is dropped by the first of its holder's lists that no longer has it.
dropped as (
  select held.subject, held.holder, held.id, min(lists.as_of) as dropped_at
  from held
  join lists on lists.subject = held.subject and lists.holder = held.holder
  where lists.nth > held.last_nth or (held.last_nth is null and lists.as_of > held.starts_at)
  group by held.subject, held.holder, held.id
),

-- A discount's terms are those that came with it, or else those of the last coupon of that code made before it began.
terms as (
  select
    held.subject, held.holder, held.id, coupons.is_recurring, coupons.percent_off, coupons.currency, coupons.amount_off,
    coalesce(coupons.other_amounts_off, whole.other_amounts_off) as other_amounts_off,
    coalesce(coupons.product_ids, whole.product_ids) as product_ids,
    row_number() over (
      partition by held.subject, held.holder, held.id
      order by
        coupons.subject = coupons.coupon,
        case when coupons.made_at <= held.starts_at then coupons.made_at end desc nulls last,
        coupons.id, coupons.subject
    ) as nth
  from held
  join subscriptions_seen as seen on seen.subject = held.subject
  join latest_coupons as coupons on coupons.coupon = held.coupon
  left join latest_coupons as whole on whole.subject = coupons.coupon and whole.id = coupons.id
  where coupons.subject = held.coupon or coupons.subject = held.subject or coupons.subject = seen.payer
),

valued as (
  select
    held.subject, held.holder, held.id, held.coupon, held.place,
    -- A discount that is made along with its subscription may be dated a moment after the subscription.
    case when held.starts_at <= seen.started_at + interval 1 minute then least(held.starts_at, seen.started_at) else held.starts_at end
      as starts_at,
    coalesce(least(held.stops_at, dropped_at), timestamp '9999-01-01 00:00:00') as stops_at,
    terms.is_recurring,
    terms.product_ids,
    cast(terms.percent_off as double) as percent_off,
    round(units_in_one * case
      when terms.currency = seen.currency then cast(terms.amount_off as double)
      else cast(get_json_object(terms.other_amounts_off, concat('$.', coalesce(seen.currency, 'none'))) as double)
    end, 0) as units_off
  from held
  join subscriptions_seen as seen on seen.subject = held.subject
  left join dropped on dropped.subject = held.subject and dropped.holder = held.holder and dropped.id = held.id
  left join terms on terms.subject = held.subject and terms.holder = held.holder and terms.id = held.id and terms.nth = 1
)

select
  subject, holder, id, coupon, place, starts_at, stops_at, product_ids, percent_off, units_off,
  coalesce(is_recurring, true) as is_recurring,
  percent_off is not null or units_off is not null as is_known
from valued
