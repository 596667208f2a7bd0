-- One row for each refund of an order, with what it does to the order's books. Goods can come off an order with no money
-- paid back: that is a credit, which pays for goods that are added, lowers what is unpaid, or is owed to the buyer. Money
-- that later settles what is owed takes nothing more off the order.
with refunded as (
  select
    refunds.*, placed_at, states_balance, confirms_refunds,
    coalesce(purchases.shipping, 0) as shipping, coalesce(purchases.tax, 0) as tax
  from refund_worths as refunds
  left join purchases on purchases.subject = refunds.subject
  where refunds.subject not like 'payment:%' and purchases.subject is not null
),

standing as (
  select orders.subject, max(case when facts.financial_status in ('pending', 'authorized') then facts.as_of end) as unpaid_at
  from (select distinct subject from refunded where credit > 0) as orders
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
    -- A refund that pays less than its goods are worth is half of an exchange, if the order shows one. Otherwise it kept a fee.
    case
      when coalesce(amount, 0) + unsettled = 0 or (states_balance and confirms_refunds) then credit
      else least(credit, coalesce(additions.total, 0))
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
    numbered.*,
    sum(amount) over so_far as balance,
    max(case when amount > 0 then nth end) over so_far as last_credit_nth,
    sum(amount) over (partition by subject) = 0 as ends_even
  from (select moves.*, row_number() over (partition by subject order by moved_at, turn, id) as nth from moves) as numbered
  window so_far as (partition by subject order by nth rows between unbounded preceding and current row)
),

-- What the shop owed just before each refund. The balance never falls below zero, since the buyer pays for additions.
owing as (
  select
    summed.subject, summed.id, credits.amount as last_credit, summed.ends_even,
    summed.balance - summed.amount - least(0, min(summed.balance) over (
      partition by summed.subject order by summed.nth rows between unbounded preceding and 1 preceding)) as owed
  from summed
  left join summed as credits on credits.subject = summed.subject and credits.nth = summed.last_credit_nth
),

-- Money paid as a gift is marked with a discrepancy, and money that settles a debt has none. A payload that states no
-- balance has been trimmed and may have lost that mark, so there the amount must also fit the debt.
paired as (
  select
    credited.*,
    case
      when discrepancy = 0 and (surplus >= owed or surplus = last_credit or states_balance or ends_even) then least(surplus, owed)
      when is_money_only and amount = owed then owed
      else 0
    end as settled
  from credited
  join owing on owing.subject = credited.subject and owing.id = credited.id
),

judged as (
  select
    paired.*,
    case when discrepancy <> 0 and settled > 0 then 0 else coalesce(returned, 0) end as goods,
    case when discrepancy = 0 then surplus - settled else surplus end as unexplained,
    -- Some taps do not list refunded shipping, so money for no goods is taken to be for shipping if it could be.
    worth is null or (is_money_only and not (shipping > 0 and amount <= shipping + tax)) as is_off_goods,
    returned_shipping > 0 and returned_shipping_tax is null as lacks_shipping_tax
  from paired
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
