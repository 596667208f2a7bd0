-- One row for each newly imported record, and for each stored one from the neighbouring imports of its subject. A row
-- is a repeat only if the last import of its subject said the same, so that an import which goes back to an earlier
-- version stands.
with deliveries as (
  select file_id, line, subject, started, place, content, record_key, cast(null as boolean) as was_repeat from import_rows
  union all
  select file_id, line, subject, started, place, content, cast(null as string), is_repeat from stored_import_rows
),

-- A file may have several rows for one customer, of which the last stands.
versions as (
  select
    subject,
    started,
    concat(array_join(sort_array(collect_set(content)), ' '), max_by(content, concat(place, content))) as contents
  from deliveries
  group by subject, started
),

compared as (
  select subject, started, contents = lag(contents) over (partition by subject order by started) as is_same from versions
)

select
  deliveries.*,
  coalesce(
    compared.is_same or content = lag(content) over (
      partition by deliveries.subject, deliveries.started order by place, content, coalesce(was_repeat, true), file_id, line),
    false
  ) as is_repeat
from deliveries
join compared on compared.subject = deliveries.subject and compared.started = deliveries.started
