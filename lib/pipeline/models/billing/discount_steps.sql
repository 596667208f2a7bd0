-- One row for each recurring discount that holds in each state of a subscription, numbered in the order in which they
-- are taken off: the items' own, and then the subscription's. A customer's discount counts only if the subscription has
-- none of its own.
with holding as (
  select
    discounts.*,
    states.turn,
    max(case when holder = 'subscription' then 1 else 0 end) over (partition by states.subject, turn) = 1 as has_own
  from subscription_states as states
  join subscription_discounts as discounts on discounts.subject = states.subject
  where is_billed and is_recurring and starts_at <= changed_at and changed_at < stops_at
    and (holder in ('subscription', 'customer') or exists (
      select 1 from subscription_lines as lines
      where lines.subject = states.subject and lines.version = states.version and lines.item_id = discounts.holder))
)

select
  subject, turn, holder, product_ids, percent_off, units_off, is_known,
  row_number() over (partition by subject, turn order by holder in ('subscription', 'customer'), place, starts_at, holder, id) as nth
from holding
where holder <> 'customer' or not has_own
