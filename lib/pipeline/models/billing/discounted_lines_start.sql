-- One row for each item in each state in which a subscription is billed, before any of its `steps` discounts is taken off.
with counted as (select subject, turn, count(*) as steps from discount_steps group by subject, turn)

select
  states.subject, states.turn, item_id, product_id, is_metered, included_tax_percent, intervals_a_year, interval_count, units,
  0 as done,
  coalesce(steps, 0) as steps,
  steps is not null as changed
from subscription_states as states
join subscription_lines as lines on lines.subject = states.subject and lines.version = states.version
left join counted on counted.subject = states.subject and counted.turn = states.turn
where is_billed
