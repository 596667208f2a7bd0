-- One row for each refund of an order, with what it does to the order's books. Goods can come off an order with no money
-- paid back: that is a credit, which pays for goods that are added, lowers what is unpaid, or is owed to the buyer. Money
-- that later settles what is owed takes nothing more off the order.
with refunded as (
  select refunds.*, purchases.placed_at, coalesce(purchases.shipping, 0) as shipping, coalesce(purchases.tax, 0) as tax
  from refund_worths as refunds
  left join purchases on purchases.subject = refunds.subject
  where refunds.subject not like 'payment:%' and purchases.subject is not null
),

standing as (
  select
    orders.subject,
    max(case when facts.financial_status in ('pending', 'authorized') then facts.as_of end) as unpaid_at,
    coalesce(min(facts.outstanding) < 0, false) as was_owing
  from (select distinct subject from refunded where credit > 0 or surplus > 0) as orders
  left join orders_facts as facts on facts.subject = orders.subject
  group by orders.subject
),

changes as (
  select orders.subject, changes.changed_at, changes.total
  from (select distinct subject from refunded) as orders
  left join order_changes as changes on changes.subject = orders.subject
  where changes.total is not null
),

credited as (
  select
    refunded.*,
    standing.was_owing,
    -- A refund that pays less than its goods are worth is the returned half of an exchange. With no exchange it kept a fee.
    case
      when coalesce(amount, 0) + unsettled = 0 then credit else least(credit, coalesce(additions.total, 0))
    end as counted_credit,
    refunded_at > greatest(placed_at, standing.unpaid_at) as was_paid
  from refunded
  left join standing on standing.subject = refunded.subject
  left join (select subject, sum(greatest(total, 0)) as total from changes group by subject) as additions
    on additions.subject = refunded.subject
),

moves as (
  select
    subject, refunded_at as moved_at, 0 as turn, id,
    case when was_paid then counted_credit else 0 end - case when discrepancy = 0 then surplus else 0 end as amount
  from credited
  union all
  select subject, changed_at, 1, '', -total from changes
),

summed as (
  select
    moves.*,
    sum(amount) over so_far as balance,
    max_by(amount, case when amount > 0 then moved_at end) over so_far as last_credit,
    sum(amount) over (partition by subject) = 0 as ends_even
  from moves
  window so_far as (partition by subject order by moved_at, turn, id rows between unbounded preceding and current row)
),

-- What the shop owed just before each refund. The balance is never let fall below zero, since the buyer pays for additions.
owing as (
  select
    subject, id, last_credit, ends_even,
    balance - amount - least(0, min(balance) over (
      partition by subject order by moved_at, turn, id rows between unbounded preceding and 1 preceding)) as owed
  from summed
),

-- A small refund after a removal may settle part of it, or be a gift on an order that was paid after the removal.
settled as (
  select
    credited.*,
    case
      when discrepancy = 0 and (surplus >= owed or surplus = last_credit or was_owing or ends_even) then least(surplus, owed)
      when is_money_only and amount = owed then owed
      else 0
    end as settled
  from credited
  join owing on owing.subject = credited.subject and owing.id = credited.id
),

judged as (
  select
    settled.*,
    case when discrepancy <> 0 and settled > 0 then 0 else coalesce(returned, 0) end as goods,
    case when discrepancy = 0 then surplus - settled else surplus end as unexplained,
    -- Some taps do not list refunded shipping, so money for no goods is taken to be for shipping if it could be.
    worth is null or (is_money_only and not (shipping > 0 and amount <= shipping + tax)) as is_off_goods,
    returned_shipping > 0 and returned_shipping_tax is null as lacks_shipping_tax
  from settled
)

select
  subject,
  id,
  refunded_at,
  coalesce(amount, 0) as amount,
  try_cast(counted_credit - settled as decimal(19, 4)) as credit,
  try_cast(goods as decimal(19, 4)) as sales,
  try_cast(returned_shipping as decimal(19, 4)) as shipping,
  try_cast(
    coalesce(returned_tax, 0) + coalesce(returned_shipping_tax, 0) + case when lacks_shipping_tax then unexplained else 0 end
    as decimal(19, 4)
  ) as tax,
  try_cast(case when is_off_goods then unexplained else 0 end as decimal(19, 4)) as off_goods,
  try_cast(case when is_off_goods or lacks_shipping_tax then 0 else unexplained end as decimal(19, 4)) as off_shipping
from judged
