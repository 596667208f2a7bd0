-- One row for each purchase as it stands, in its own currency: a shop's order, or a captured charge that no order
-- accounts for.
with listed as (
  select
    subject,
    sum(amount) as refunded,
    sum(greatest(coalesce(worth + greatest(discrepancy, 0), 0), coalesce(amount, 0) + unsettled)) as removed,
    sum(returned + discrepancy) as removed_sales,
    sum(worth + discrepancy - returned_shipping - coalesce(returned_shipping_tax, 0)) as removed_lines,
    sum(coalesce(returned_tax, 0) + coalesce(returned_shipping_tax, 0)) as removed_tax
  from refund_worths
  group by subject
),

by_charges as (
  select subject, sum(amount) as refunded from payment_reversals where kind = 'refund' group by subject
),

removals as (
  select subject, removed, min(coalesce(removed_at, as_of)) as removed_at
  from orders_facts
  where removed > 0
  group by subject, removed
),

-- An order known only by its name gives way to the same buyer's order with that name and an id. The buyer must match,
-- because two orders of one buyer are always in the same slice, while two that only share a name are not.
superseded as (
  select provisional.subject
  from latest_orders as provisional
  join owners on owners.subject = provisional.subject
  join latest_orders as known on known.source = provisional.source and known.name = provisional.name
  join owners as buyers on buyers.subject = known.subject and buyers.profile_id = owners.profile_id
  where provisional.is_provisional and known.is_provisional is null
)

select
  orders.subject,
  orders.source,
  orders.id,
  orders.name,
  coalesce(orders.placed_at, orders.first_as_of) as placed_at,
  orders.cancelled_at,
  orders.financial_status,
  orders.fulfillment_status,
  coalesce(orders.is_test, false) as is_test,
  orders.currency,
  orders.total,
  orders.current_total,
  orders.discounts,
  orders.tax,
  orders.shipping,
  orders.tips,
  -- The order's refunds, its running total of them and its charges' refunds describe the same money, so the greatest
  -- counts.
  try_cast(
    greatest(coalesce(listed.refunded, 0), orders.refunded, by_charges.refunded) as decimal(19, 4)
  ) as refunded,
  coalesce(by_charges.refunded > coalesce(listed.refunded, 0), false) as has_refunds_by_charges,
  orders.record_id,
  try_cast(
    coalesce(orders.sales, orders.total - coalesce(orders.tax, 0) - coalesce(orders.shipping, 0)) as decimal(19, 4)
  ) as goods,
  coalesce(orders.taxes_included, false) as taxes_included,
  orders.outstanding is not null as states_balance,
  -- Whether the order's current total bears out all that its refunds took off, allowing for their rounding.
  coalesce(orders.removed + 0.05 >= listed.removed_lines, false) as confirms_refunds,
  -- What is gone from the order, though no refund that is known accounts for it.
  removals.removed_at,
  try_cast(orders.removed - coalesce(listed.removed, 0) as decimal(19, 4)) as removed,
  try_cast(greatest(orders.removed_sales - coalesce(listed.removed_sales, 0), 0) as decimal(19, 4)) as removed_sales,
  try_cast(greatest(orders.removed_tax - coalesce(listed.removed_tax, 0), 0) as decimal(19, 4)) as removed_tax
from latest_orders as orders
left join listed on listed.subject = orders.subject
left join by_charges on by_charges.subject = orders.subject
left join removals on removals.subject = orders.subject and removals.removed = orders.removed
where orders.is_deleted is null
  and orders.subject not in (select subject from superseded)
  and orders.subject not in (select subject from row_versions where valid_to is null and not is_current)

union all

-- A charge does not say how much of it is tax or shipping.
select
  subject, source, id, null, paid_at, null,
  case when refunded = 0 then 'paid' when refunded < captured then 'partially_refunded' else 'refunded' end,
  null, is_test, currency, captured, null, null, null, null, null, refunded, false, record_id, captured, false,
  false, false, null, null, null, null
from payments
where captured > 0 and linked_order_id is null and source not in (select source from sources where not is_revenue)
