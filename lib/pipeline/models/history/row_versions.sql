-- One row for each version of a row (SCD type 2). A change that alters nothing makes none. Each ends where the next
-- begins, so changes in one instant give versions that last no time.
with versions as (
  select
    changes.*,
    coalesce(states.members, '') as members,
    states.altered,
    case
      when operation = 'delete' then 'DELETE'
      when previous = 'delete' or (previous = 'none' and operation <> 'update') then 'INSERT'
      else 'UPDATE'
    end as change_type
  from changes
  left join row_states as states on states.subject = changes.subject and states.nth = changes.nth
  where previous = 'none' or (operation = 'delete') <> (previous = 'delete') or states.altered <> ''
)

select
  subject,
  row_number() over history as version,
  source,
  table_name,
  row_key,
  concat('{', members, '}') as data,
  valid_from,
  lead(valid_from) over history as valid_to,
  change_type <> 'DELETE' and lead(nth) over history is null as is_current,
  change_type,
  case when change_type <> 'UPDATE' then '[]' when previous = 'none' then changed else concat('[', altered, ']') end as changed_fields,
  record_id
from versions
window history as (partition by subject order by nth)
