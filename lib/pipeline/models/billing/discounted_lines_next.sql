-- The rows of discounted_lines, with the next discount taken off. A fixed amount comes off every invoice, and so as
-- often as the item that renews most often. The amount is shared by worth among the items that it covers, and takes
-- none of them below zero.
with covered as (
  select
    lines.*,
    step.percent_off,
    step.units_off,
    cast(intervals_a_year as double) / interval_count as invoices_a_year,
    coalesce(
      step.is_known and (step.holder in ('subscription', 'customer') or step.holder = lines.item_id)
        and (step.product_ids is null
          or instr(concat(' ', step.product_ids, ' '), concat(' ', coalesce(lines.product_id, ''), ' ')) > 0),
      false) as is_covered
  from discounted_lines as lines
  left join discount_steps as step on step.subject = lines.subject and step.turn = lines.turn and step.nth = lines.done + 1
),

shared as (
  select
    covered.*,
    units_off * max(case when is_covered and units > 0 then invoices_a_year end) over (partition by subject, turn)
      / nullif(sum(case when is_covered then units * invoices_a_year end) over (partition by subject, turn), 0) as share_off
  from covered
)

select
  subject, turn, item_id, product_id, is_metered, included_tax_percent, intervals_a_year, interval_count,
  case
    when not is_covered then units
    when percent_off >= 100 then 0
    when percent_off is not null then units - round(round(units * percent_off / 100, 4), 0)
    else greatest(1 - coalesce(share_off, 0), 0) * units
  end as units,
  done + 1 as done,
  steps,
  done + 1 < steps as changed
from shared
