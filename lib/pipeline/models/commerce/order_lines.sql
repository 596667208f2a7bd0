-- One row for each line in the latest version of an order that lists any.
with versions as (
  select latest_order_lines.*, dense_rank() over (partition by subject order by as_of desc, tiebreak desc) as age
  from latest_order_lines
)

select
  versions.subject,
  versions.source,
  purchases.id as order_id,
  versions.id,
  product_id,
  variant_id,
  sku,
  title,
  quantity,
  current_quantity,
  price,
  discount,
  versions.tax,
  coalesce(is_gift_card, false) as is_gift_card,
  discount_tax
from versions
join purchases on purchases.subject = versions.subject
where age = 1
