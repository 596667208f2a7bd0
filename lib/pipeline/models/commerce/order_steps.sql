-- One row for each thing that happened to a purchase, in its own currency. `total`, `sales`, `discounts`, `tax` and
-- `shipping` are what the step added or, if negative, took off. `turn` orders the steps that share a moment.
with listed as (
  select
    subject,
    sum(case when is_gift_card then price * quantity - coalesce(discount, 0) else 0 end) as gift_cards,
    sum(case when not is_gift_card then price * quantity else 0 end) as list_price,
    sum(case when not is_gift_card then tax else 0 end) as tax,
    sum(case when not is_gift_card then discount_tax end) as discount_tax,
    count(discount) as discounted_lines
  from order_lines
  group by subject
),

charged as (
  select
    purchases.subject, placed_at, total, goods, coalesce(tips, 0) as tips, coalesce(purchases.tax, 0) as tax,
    -- Extras are all that was charged besides goods, gift cards and tax: shipping after its discounts, duties and tips.
    coalesce(total - coalesce(gift_cards, 0) - goods - coalesce(purchases.tax, 0), shipping, 0) as extras,
    -- An order's discounts include those on shipping and gift cards. Its lines show how much came off the goods.
    least(
      coalesce(discounts, 0),
      case when discounted_lines > 0 and list_price is not null
        then greatest(0, list_price - case when taxes_included then coalesce(listed.tax, 0) else 0 end - goods)
      end
    ) - coalesce(discount_tax, 0) as discounts
  from purchases
  left join listed on listed.subject = purchases.subject
),

later as (
  select subject, sum(total) as total, sum(sales) as sales, sum(discounts) as discounts, sum(tax) as tax, sum(shipping) as shipping
  from order_changes
  group by subject
),

-- A running total of refunds dates the money that no listed refund accounts for.
totals as (
  select subject, refunded, min(as_of) as stated_at
  from (select subject, as_of, refunded from orders_facts union all select subject, as_of, refunded from payments_facts) as facts
  where refunded > 0
  group by subject, refunded
  union all
  select
    reversals.subject,
    sum(amount) over (partition by reversals.subject order by reversed_at, reversals.id rows between unbounded preceding and current row),
    reversed_at
  from payment_reversals as reversals
  join purchases on purchases.subject = reversals.subject
  where kind = 'refund' and has_refunds_by_charges
)

-- The sale is the order as it stands, less what was added to it later.
select
  charged.subject, 0 as turn, '' as id, case when goods < 0 then 'credit' else 'sale' end as kind, placed_at as happened_at,
  charged.total - coalesce(later.total, 0) as total,
  goods - coalesce(later.sales, 0) as sales,
  case when goods < 0 then 0 else greatest(charged.discounts - coalesce(later.discounts, 0), 0) end as discounts,
  charged.tax - coalesce(later.tax, 0) as tax,
  extras - least(tips, greatest(extras, 0)) - coalesce(later.shipping, 0) as shipping,
  0 as paid_back, 0 as itemised, 0 as stated_paid_back, 0 as credit, 0 as off_goods, 0 as off_shipping, 0 as disputed
from charged
left join later on later.subject = charged.subject
union all
select subject, 1, id, 'refund', refunded_at, 0, -sales, 0, -tax, -shipping, amount, amount, 0, credit, off_goods, off_shipping, 0
from refund_effects
union all
select subject, 1, id, 'refund', refunded_at, 0, 0, 0, 0, 0, coalesce(amount, 0), 0, 0, 0, 0, 0, 0
from refunds where subject like 'payment:%' and failed_at is null
union all
select subject, 2, cast(refunded as string), 'refund', stated_at, 0, 0, 0, 0, 0, 0, 0, refunded, 0, 0, 0, 0
from totals
union all
select subject, 3, '', 'edit', changed_at, total, sales, discounts, tax, shipping, 0, 0, 0, 0, 0, 0, 0
from order_changes
union all
select subject, 4, '', 'cancellation', cancelled_at, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
from purchases where cancelled_at is not null
union all
select
  subject, 5, '', 'refund', removed_at, 0, -least(removed_sales, removed), 0,
  -least(removed_tax, greatest(removed - removed_sales, 0)), 0, 0, 0, 0, removed, 0,
  greatest(removed - removed_sales - removed_tax, 0), 0
from purchases where removed > 0
union all
select subject, 6, id, 'dispute', reversed_at, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, amount
from payment_reversals where kind = 'dispute'
