-- One row for each time that units were added to a line after its order was placed, with their share of the line's
-- worth. A line's growth between two versions is dated by the edits that report it. Growth that no edit reports is
-- dated by the later version.
with listed as (
  select distinct
    versions.subject, version, since, versions.as_of, changed_at, placed_at, taxes_included, lists_additions,
    versions.record_id, lines.id as line_id, lines.quantity, lines.price,
    coalesce(lines.discount, 0) as discount, coalesce(lines.discount_tax, 0) as discount_tax, coalesce(lines.tax, 0) as tax,
    coalesce(lines.is_gift_card, false) as is_gift_card
  from order_versions as versions
  left join order_lines_facts as lines on lines.subject = versions.subject and lines.record_id = versions.record_id
  where lines.quantity > 0
),

grown as (
  select
    listed.*,
    quantity - coalesce(lag(quantity) over (partition by subject, line_id order by version), 0) as growth,
    version > min(version) over (partition by subject) as is_later
  from listed
),

told as (
  select distinct
    grown.subject, grown.version, grown.line_id, grown.growth, edits.id, edits.basis, edits.quantity_change,
    coalesce(edits.edited_at, edits.as_of) as added_at,
    -- An inferred edit gives way to any record of a real edit, even an edit of another line.
    max(case when edits.basis is null then 1 else 0 end) over (partition by grown.subject, grown.version) = 1 as has_edits,
    edits.line_id = grown.line_id as is_of_line
  from grown
  left join order_edits_facts as edits on edits.subject = grown.subject
  where grown.growth > 0 and coalesce(edits.edited_at, edits.as_of) > greatest(grown.placed_at, grown.since) and case
    when grown.lists_additions then edits.basis = 'agreement' and edits.record_id = grown.record_id
    when edits.basis = 'inference' then not grown.is_later and edits.record_id = grown.record_id
    else edits.basis is null and edits.as_of <= grown.as_of
  end
),

dated as (
  select
    subject, version, line_id, id, added_at,
    least(
      quantity_change,
      growth - coalesce(sum(quantity_change) over (
        partition by subject, version, line_id order by added_at, id rows between unbounded preceding and 1 preceding), 0)
    ) as units
  from told
  where is_of_line and quantity_change > 0 and not (has_edits and coalesce(basis, '') = 'inference')
),

added as (
  select subject, version, line_id, added_at, units from dated where units > 0
  union all
  select grown.subject, grown.version, grown.line_id, grown.changed_at, grown.growth - coalesce(sums.units, 0)
  from grown
  left join (select subject, version, line_id, sum(units) as units from dated where units > 0 group by subject, version, line_id) as sums
    on sums.subject = grown.subject and sums.version = grown.version and sums.line_id = grown.line_id
  where grown.is_later and grown.growth > coalesce(sums.units, 0)
),

-- Whole ten-thousandths are divided, which a double does exactly enough to round the same on both engines.
shared as (
  select
    added.subject, added.version, added.line_id, added.added_at, cast(added.units as int) as units,
    lists_additions, taxes_included, is_gift_card,
    try_cast(coalesce(price, 0) * cast(added.units as int) as decimal(19, 4)) as list_price,
    try_cast(0.0001 * try_cast(round(cast(try_cast(discount * 10000 as bigint) as double) * added.units / quantity) as bigint) as decimal(19, 4)) as discount,
    try_cast(0.0001 * try_cast(round(cast(try_cast(discount_tax * 10000 as bigint) as double) * added.units / quantity) as bigint) as decimal(19, 4)) as discount_tax,
    try_cast(0.0001 * try_cast(round(cast(try_cast(tax * 10000 as bigint) as double) * added.units / quantity) as bigint) as decimal(19, 4)) as tax
  from added
  join grown on grown.subject = added.subject and grown.version = added.version and grown.line_id = added.line_id
)

select
  subject, version, line_id, added_at, units, lists_additions, tax,
  try_cast(list_price - discount + case when taxes_included then 0 else tax end as decimal(19, 4)) as total,
  try_cast(
    case when is_gift_card then 0 else list_price - discount - case when taxes_included then tax else 0 end end as decimal(19, 4)
  ) as sales,
  try_cast(case when is_gift_card then 0 else discount - discount_tax end as decimal(19, 4)) as discounts
from shared
