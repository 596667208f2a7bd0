-- One row for each lost dispute, and for each refund of a charge that pays for a shop's order. Each is under the subject
-- of the purchase that it reverses, and in that purchase's currency.
-- After an erasure, the link from a charge to its order has the type 'reference:order' and the rest as its value.
with linked as (
  select payments.*, substr(concat(links.type, ':', links.value), length('reference:') + 1) as order_subject
  from payments
  join latest_identifiers as links on links.subject = payments.subject and links.id = 'order'
  where payments.linked_order_id is not null and links.value is not null
),

listed as (
  select linked.subject, linked.order_subject, refunds.id, refunds.refunded_at, linked.currency, refunds.amount
  from linked
  join refunds on refunds.subject = linked.subject
  where refunds.failed_at is null
),

-- The part of a charge's running total of refunds that its listed refunds lack. Negative if they exceed the total.
unlisted as (
  select
    linked.order_subject, linked.id, coalesce(stated.first_at, linked.paid_at) as refunded_at, linked.currency,
    linked.refunded - coalesce(sums.amount, 0) as amount
  from linked
  left join (select subject, sum(amount) as amount from listed group by subject) as sums on sums.subject = linked.subject
  left join (select subject, refunded, min(as_of) as first_at from payments_facts group by subject, refunded) as stated
    on stated.subject = linked.subject and stated.refunded = linked.refunded
),

reversals as (
  select
    coalesce(linked.order_subject, disputes.subject) as subject, 'dispute' as kind, disputes.id,
    disputes.lost_at as reversed_at, disputes.currency, disputes.amount
  from lost_disputes as disputes
  left join linked on linked.subject = disputes.subject
  union all
  select order_subject, 'refund', id, refunded_at, currency, amount from listed
  union all
  select order_subject, 'refund', id, refunded_at, currency, try_cast(amount as decimal(19, 4)) from unlisted where amount <> 0
),

converted as (
  select
    reversals.*,
    coalesce(reversals.currency <> orders.currency, false) as is_foreign,
    currencies.places,
    case when reversals.currency = orders.presentment_currency then reversals.amount * orders.presentment_rate end as worth
  from reversals
  left join latest_orders as orders on orders.subject = reversals.subject
  left join currencies on currencies.code = orders.currency
)

select
  subject, kind, id, reversed_at,
  case
    when not is_foreign then try_cast(amount as decimal(19, 4))
    when places = 0 then try_cast(round(worth, 0) as decimal(19, 4))
    when places = 3 then try_cast(round(worth, 3) as decimal(19, 4))
    else try_cast(round(worth, 2) as decimal(19, 4))
  end as amount
from converted
where not is_foreign or worth is not null
