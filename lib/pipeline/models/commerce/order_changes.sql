-- One row for each moment at which an edit or an exchange changed an order's total, with how far each part moved. Goods
-- taken off the order are not here, since their removal is a refund and leaves the total as it was.
with by_lines as (
  select
    subject, version, max(added_at) as added_at,
    sum(total) as total, sum(sales) as sales, sum(discounts) as discounts, sum(tax) as tax
  from line_additions
  group by subject, version
),

-- What the new units do not explain, such as new shipping or a discount on a line that was there.
remainders as (
  select
    versions.subject,
    coalesce(by_lines.added_at, versions.changed_at) as changed_at,
    versions.total - coalesce(by_lines.total, 0) as total,
    versions.sales - coalesce(by_lines.sales, 0) as sales,
    versions.discounts - coalesce(by_lines.discounts, 0) as discounts,
    versions.tax - coalesce(by_lines.tax, 0) as tax
  from order_versions as versions
  left join by_lines on by_lines.subject = versions.subject and by_lines.version = versions.version
  where versions.version > 1
),

agreed as (
  select distinct
    versions.subject, edits.id, coalesce(edits.edited_at, edits.as_of) as changed_at,
    edits.total, edits.sales, edits.discounts, edits.tax, edits.shipping
  from order_versions as versions
  left join order_edits_facts as edits on edits.subject = versions.subject and edits.record_id = versions.record_id
  where edits.basis = 'agreement' and coalesce(edits.edited_at, edits.as_of) > versions.placed_at
),

parts as (
  select subject, changed_at, total, sales, discounts, tax, shipping from agreed
  union all
  select subject, added_at, total, sales, discounts, tax, 0 from line_additions where not lists_additions
  union all
  select subject, changed_at, total, sales, discounts, tax, total - sales - tax from remainders
)

select
  subject,
  changed_at,
  try_cast(sum(total) as decimal(19, 4)) as total,
  try_cast(sum(sales) as decimal(19, 4)) as sales,
  try_cast(sum(discounts) as decimal(19, 4)) as discounts,
  try_cast(sum(tax) as decimal(19, 4)) as tax,
  try_cast(sum(shipping) as decimal(19, 4)) as shipping
from parts
group by subject, changed_at
having sum(total) <> 0 or sum(sales) <> 0 or sum(tax) <> 0
