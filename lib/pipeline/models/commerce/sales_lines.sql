-- One row for each sale, and each edit or reversal of one, in the tenant's currency. Balances are rounded and then subtracted,
-- so an order's lines add up to its tenant_net_sales exactly.
with converted as (
  select
    balances.subject, step, kind, occurred_at,
    balances.refunded as own_refunded,
    case places
      when 0 then try_cast(round(balances.discounts * rate, 0) as decimal(19, 4))
      when 3 then try_cast(round(balances.discounts * rate, 3) as decimal(19, 4))
      else try_cast(round(balances.discounts * rate, 2) as decimal(19, 4))
    end as discounts,
    case places
      when 0 then try_cast(round(balances.net_sales * rate, 0) as decimal(19, 4))
      when 3 then try_cast(round(balances.net_sales * rate, 3) as decimal(19, 4))
      else try_cast(round(balances.net_sales * rate, 2) as decimal(19, 4))
    end as net_sales,
    case places
      when 0 then try_cast(round(balances.shipping * rate, 0) as decimal(19, 4))
      when 3 then try_cast(round(balances.shipping * rate, 3) as decimal(19, 4))
      else try_cast(round(balances.shipping * rate, 2) as decimal(19, 4))
    end as shipping,
    case places
      when 0 then try_cast(round(balances.tax * rate, 0) as decimal(19, 4))
      when 3 then try_cast(round(balances.tax * rate, 3) as decimal(19, 4))
      else try_cast(round(balances.tax * rate, 2) as decimal(19, 4))
    end as tax,
    case places
      when 0 then try_cast(round(balances.refunded * rate, 0) as decimal(19, 4))
      when 3 then try_cast(round(balances.refunded * rate, 3) as decimal(19, 4))
      else try_cast(round(balances.refunded * rate, 2) as decimal(19, 4))
    end as refunded
  from order_balances as balances
  join orders on orders.subject = balances.subject
  cross join settings
),

moved as (
  select
    subject, step, kind, occurred_at,
    coalesce(lag(discounts) over life, 0) - discounts as discounts,
    net_sales - coalesce(lag(net_sales) over life, 0) as net_sales,
    shipping - coalesce(lag(shipping) over life, 0) as shipping,
    tax - coalesce(lag(tax) over life, 0) as tax,
    refunded - coalesce(lag(refunded) over life, 0) as refunded,
    own_refunded <> coalesce(lag(own_refunded) over life, 0) as is_paid_back
  from converted
  window life as (partition by subject order by step)
),

split as (
  select
    moved.*,
    case
      when net_sales is null then null
      when kind = 'sale' then net_sales - discounts
      when kind = 'edit' then greatest(net_sales - discounts, 0)
      else 0
    end as gross_sales
  from moved
),

-- Only an order that is not cancelled, and has a believable date, makes someone a customer.
numbered as (
  select
    orders.subject,
    profile_id,
    placed_at,
    row_number() over history as order_number,
    lag(placed_at) over history as previous_order_at
  from orders
  join order_balances as balances on balances.subject = orders.subject and kind = 'sale'
  where profile_id is not null and cancelled_at is null and not is_misdated
  window history as (partition by profile_id order by placed_at, orders.subject)
)

select
  moved.subject,
  cast(step as int) as step,
  orders.source,
  orders.id as order_id,
  orders.profile_id,
  kind,
  occurred_at,
  cast(numbered.order_number as int) as order_number,
  numbered.previous_order_at,
  case when orders.cancelled_at is null and orders.placed_at >= firsts.placed_at then firsts.placed_at end as first_order_at,
  orders.cancelled_at is not null as is_cancelled,
  purchases.taxes_included,
  orders.rate,
  try_cast(moved.gross_sales as decimal(19, 4)) as gross_sales,
  try_cast(moved.discounts as decimal(19, 4)) as discounts,
  try_cast(moved.net_sales - moved.gross_sales - moved.discounts as decimal(19, 4)) as returns,
  try_cast(moved.net_sales as decimal(19, 4)) as net_sales,
  try_cast(moved.shipping as decimal(19, 4)) as shipping,
  try_cast(moved.tax as decimal(19, 4)) as tax,
  try_cast(moved.refunded as decimal(19, 4)) as refunded
from split as moved
join orders on orders.subject = moved.subject
join purchases on purchases.subject = moved.subject
left join numbered on numbered.subject = case when step = 1 then moved.subject end
left join numbered as firsts on firsts.profile_id = orders.profile_id and firsts.order_number = 1
where kind in ('sale', 'credit', 'cancellation') or is_paid_back or moved.net_sales <> 0 or moved.shipping <> 0 or moved.tax <> 0
