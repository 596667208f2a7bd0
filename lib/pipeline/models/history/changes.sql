-- One row for each change to a captured row or to a provider's customer, numbered in the source's order. `life` counts
-- the times that the row has started afresh: with a whole image, or after a delete.
with customer_cells as (
  select subject, record_id, array_join(sort_array(collect_set(concat('"', id, '"', chr(9), ':', coalesce(value, 'null')))), chr(10)) as cells
  from traits_facts
  where subject like 'customer:%'
  group by subject, record_id
),

stated as (
  select distinct subject, source, table_name, row_key, operation, is_whole, cells, changed, id as source_position, tiebreak, as_of, record_id
  from row_changes_facts
  union all
  select distinct
    customers.subject, source, 'customers', id, case when is_deleted then 'delete' else 'upsert' end, false, coalesce(cells, ''),
    cast(null as string), concat(cast(as_of as string), ' '), tiebreak, as_of, customers.record_id
  from customers_facts as customers
  left join customer_cells on customer_cells.subject = customers.subject and customer_cells.record_id = customers.record_id
),

counted as (
  select stated.*, lead(source_position) over (partition by subject order by source_position, tiebreak) as next_position
  from stated
  where operation <> 'gap'
    and not exists (
      select 1 from withheld where withheld.record_id = stated.record_id and coalesce(withheld.subject, stated.subject) = stated.subject
    )
),

with_truncations as (
  select subject, source, table_name, row_key, operation, is_whole, cells, changed, source_position, tiebreak, as_of, record_id from counted
  union all
  select
    subject, counted.source, counted.table_name, row_key, 'delete', false, '', null, truncations.source_position, '',
    truncations.as_of, truncations.record_id
  from counted
  join known_truncations as truncations on truncations.source = counted.source and truncations.table_name = counted.table_name
  -- What follows a tab in a position is the row's generation. Without one, the whole position is compared.
  where substr(counted.source_position, instr(counted.source_position, chr(9)) + 1) < truncations.cutoff
    and counted.source_position < truncations.source_position
    and coalesce(truncations.source_position < next_position, true)
),

numbered as (
  select
    with_truncations.*,
    row_number() over history as nth,
    count(*) over (partition by subject) as change_count,
    lag(operation, 1, 'none') over history as previous
  from with_truncations
  window history as (partition by subject order by source_position, tiebreak, operation, record_id)
)

select
  subject, source, table_name, row_key, operation, previous, is_whole, changed, source_position, record_id, nth, change_count,
  -- A delete keeps the last state. What it says of the row may be only the key, with placeholders for the rest.
  case when operation = 'delete' and nth > 1 then '' else cells end as cells,
  -- Time never runs backwards, whatever the source's clock did.
  max(as_of) over so_far as valid_from,
  sum(case when operation <> 'delete' and (is_whole or previous = 'delete') then 1 else 0 end) over so_far as life
from numbered
window so_far as (partition by subject order by nth)
