-- One row for each file, outcome and reason, with the number of its records.
with outcomes as (
  select file_id, outcome, reason from clean_records where outcome <> 'loaded'
  union all
  select
    file_id,
    case when is_counted then 'loaded' else 'duplicate' end,
    case when is_counted then 'new_event' else 'same_event' end
  from arrivals
  where is_new
)

select file_id, outcome, reason, count(*) as records
from outcomes
group by file_id, outcome, reason
