-- One row for each step in a purchase's life, with what is left of it after that step, in its own currency.
with running as (
  select
    steps.subject,
    steps.kind,
    greatest(happened_at, placed_at) as occurred_at,
    count(*) over so_far as step,
    count(*) over (partition by steps.subject) as step_count,
    max(case when kind = 'cancellation' then 1 else 0 end) over so_far = 1 as is_cancelled,
    case when purchases.total is not null then sum(steps.total) over so_far end as total,
    case when purchases.goods is not null then sum(steps.sales) over so_far end as sales,
    sum(steps.discounts) over so_far as discounts,
    sum(steps.tax) over so_far as tax,
    sum(steps.shipping) over so_far as shipping,
    least(purchases.tax, 0) as least_tax,
    least(sum(case when turn in (0, 3) then steps.shipping else 0 end) over so_far, 0) as least_shipping,
    least(
      purchases.refunded,
      greatest(greatest(sum(paid_back) over so_far, max(stated_paid_back) over so_far) - coalesce(charges.released, 0), 0)
    ) as paid_back,
    sum(itemised) over so_far as itemised,
    sum(credit) over so_far as credit,
    sum(off_goods) over so_far as off_goods,
    sum(off_shipping) over so_far as off_shipping,
    sum(disputed) over so_far as disputed
  from order_steps as steps
  join purchases on purchases.subject = steps.subject
  left join latest_payments as charges on charges.subject = steps.subject
  window so_far as (
    partition by steps.subject order by greatest(happened_at, placed_at), turn, steps.id, happened_at
    rows between unbounded preceding and current row)
),

-- Neither a credit nor a dispute takes back more than is left.
undisputed as (
  select running.*, total - paid_back - least(credit, greatest(total - paid_back, 0)) as kept from running
),

reversed as (
  select
    undisputed.*,
    least(disputed, greatest(kept, 0)) as lost,
    off_goods + greatest(paid_back - itemised, 0) + least(disputed, greatest(kept, 0)) as unitemised
  from undisputed
),

-- Money that is not itemised comes off the goods first. What is more than the goods comes off shipping, and then tax.
shared as (
  select
    reversed.*,
    sales - least(unitemised, greatest(sales, 0)) as net_sales,
    off_shipping + greatest(unitemised - greatest(sales, 0), 0) as excess
  from reversed
)

select
  subject,
  step,
  step = step_count as is_last,
  kind,
  occurred_at,
  try_cast(discounts as decimal(19, 4)) as discounts,
  try_cast(case when is_cancelled then 0 else net_sales end as decimal(19, 4)) as net_sales,
  try_cast(case when is_cancelled then 0 else greatest(shipping - excess, least_shipping) end as decimal(19, 4)) as shipping,
  try_cast(
    case when is_cancelled then 0 else greatest(tax - greatest(excess - greatest(shipping, 0), 0), least_tax) end as decimal(19, 4)
  ) as tax,
  try_cast(paid_back as decimal(19, 4)) as refunded,
  try_cast(lost as decimal(19, 4)) as disputed,
  try_cast(case when is_cancelled then 0 else kept - lost end as decimal(19, 4)) as spent
from shared
