-- One row for each refund, in its order's currency: the money that it moved, and the worth of what it took off the
-- order. A refund that arrives before its order is kept as it came.
with converted as (
  select
    refunds.*,
    orders.id as order_id,
    coalesce(orders.currency, refunds.currency) as order_currency,
    coalesce(coalesce(refunds.currency, orders.presentment_currency) <> orders.currency, false) as is_foreign,
    refunds.amount * orders.presentment_rate as converted_amount,
    try_cast(refunds.unsettled * orders.presentment_rate as decimal(19, 4)) as converted_unsettled,
    case when orders.taxes_included then coalesce(refunds.returned_tax, 0) else 0 end as included_tax
  from latest_refunds as refunds
  left join latest_orders as orders on orders.subject = refunds.subject
),

valued as (
  select
    subject,
    source,
    coalesce(order_id, subject_id) as order_id,
    id,
    first_as_of,
    coalesce(refunded_at, first_as_of) as refunded_at,
    failed_at,
    order_currency as currency,
    case
      when not is_foreign then amount
      when currencies.places = 0 then try_cast(round(converted_amount, 0) as decimal(19, 4))
      when currencies.places = 3 then try_cast(round(converted_amount, 3) as decimal(19, 4))
      else try_cast(round(converted_amount, 2) as decimal(19, 4))
    end as amount,
    coalesce(case when is_foreign then converted_unsettled else unsettled end, 0) as unsettled,
    try_cast(returned - included_tax as decimal(19, 4)) as returned,
    returned_tax,
    coalesce(returned_shipping, 0) as returned_shipping,
    returned_shipping_tax,
    coalesce(discrepancy, 0) as discrepancy,
    -- Null for a refund that does not say what it was for.
    try_cast(
      returned - included_tax + coalesce(returned_tax, 0) + coalesce(returned_gift_cards, 0)
        + coalesce(returned_shipping, 0) + coalesce(returned_shipping_tax, 0) as decimal(19, 4)
    ) as worth
  from converted
  left join currencies on currencies.code = converted.order_currency
  -- A captured table gives a running total of refunds, which counts as a refund only if it is not zero.
  where subject not like 'row:%' or amount <> 0
)

select
  valued.*,
  -- The worth that came off the order with no money paid back or pending for it.
  try_cast(greatest(coalesce(worth - coalesce(amount, 0) - unsettled, 0), 0) as decimal(19, 4)) as credit,
  -- The money that goes beyond what came off the order.
  try_cast(greatest(coalesce(amount, 0) - coalesce(worth, 0), 0) as decimal(19, 4)) as surplus,
  coalesce(worth + discrepancy, 0) = 0 as is_money_only
from valued
