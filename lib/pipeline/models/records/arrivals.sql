-- One row for each delivery of an event that has just arrived, and for the stored deliveries of the same events. The
-- earliest delivery gives the event's facts, whichever was merged first. Only one delivery is counted as loaded. An
-- imported row is an event of its own, which is a duplicate if it only repeats the last import.
with deliveries as (
  select
    record_key, record_id, received_at, false as is_new, cast(null as bigint) as file_id, cast(null as int) as line,
    false as is_repeat
  from stored_records
  union all
  select
    coalesce(imported.record_key, records.record_key), record_id, received_at, true, records.file_id, records.line,
    coalesce(imported.is_repeat, false)
  from clean_records as records
  left join import_repeats as imported
    on imported.file_id = records.file_id and imported.line = records.line and imported.was_repeat is null
  where outcome = 'loaded'
)

select
  record_key,
  record_id,
  received_at,
  is_new,
  file_id,
  line,
  not is_repeat and row_number() over (
    partition by record_key order by is_repeat, received_at, record_id, is_new, file_id, line) = 1 as is_earliest,
  not is_repeat and row_number() over (
    partition by record_key order by is_repeat, is_new, received_at, record_id, file_id, line) = 1 as is_counted
from deliveries
