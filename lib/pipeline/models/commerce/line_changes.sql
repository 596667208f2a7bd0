-- One row for each moment at which units were added to an order's line or, if negative, taken off it. `units_before`
-- counts the line's earlier changes in the same direction, so that their rounded shares add up to the line's worth.
with lines as (
  select
    order_lines.subject, order_lines.id as line_id, quantity, placed_at, cancelled_at, removed_at,
    quantity - greatest(least(current_quantity, quantity), 0) as gone
  from order_lines
  join purchases on purchases.subject = order_lines.subject
  where quantity > 0
),

by_refunds as (
  select edits.subject, edits.line_id, refunds.refunded_at, -edits.quantity_change as units
  from latest_order_edits as edits
  join refunds on refunds.subject = edits.subject and refunds.id = edits.edit_id
  where edits.basis = 'refund'
),

-- Removed units that no refund names are dated by the edit that removed them, or else by the last refund of goods.
unnamed as (
  select
    lines.subject, lines.line_id,
    coalesce(edits.edited_at, returns.refunded_at, removed_at, cancelled_at, placed_at) as removed_at,
    gone - coalesce(named.units, 0) as units
  from lines
  left join (select subject, line_id, sum(units) as units from by_refunds group by subject, line_id) as named
    on named.subject = lines.subject and named.line_id = lines.line_id
  left join (
    select subject, line_id, max(edited_at) as edited_at from order_edits where quantity_change < 0 group by subject, line_id
  ) as edits on edits.subject = lines.subject and edits.line_id = lines.line_id
  left join (select subject, max(refunded_at) as refunded_at from refunds where returned > 0 group by subject) as returns
    on returns.subject = lines.subject
  where gone > coalesce(named.units, 0)
),

moves as (
  select subject, line_id, 1 as direction, added_at as moved_at, units from line_additions
  union all
  select subject, line_id, -1, refunded_at, units from by_refunds
  union all
  select subject, line_id, -1, removed_at, units from unnamed
  union all
  select subject, line_id, -1, cancelled_at, quantity from lines where cancelled_at is not null
),

by_moment as (
  select
    moves.subject, moves.line_id, direction, quantity,
    greatest(least(moved_at, cancelled_at), placed_at) as occurred_at,
    sum(units) as units
  from moves
  join lines on lines.subject = moves.subject and lines.line_id = moves.line_id
  group by moves.subject, moves.line_id, direction, quantity, greatest(least(moved_at, cancelled_at), placed_at)
),

counted as (
  select
    by_moment.*,
    sum(units) over (
      partition by subject, line_id, direction order by occurred_at rows between unbounded preceding and current row
    ) - units as units_before
  from by_moment
)

select
  subject,
  line_id,
  occurred_at,
  cast(direction * least(units, quantity - units_before) as int) as units,
  cast(units_before as int) as units_before
from counted
where units_before < quantity
