-- One row for each event. An event that is a row of a captured table has that row as its properties, and is deleted
-- with the row.
select
  events.subject,
  events.source,
  events.id,
  owners.profile_id,
  coalesce(events.type, 'track') as type,
  coalesce(events.name, versions.table_name) as name,
  coalesce(events.occurred_at, events.first_as_of) as occurred_at,
  coalesce(versions.data, events.properties) as properties,
  events.context,
  events.record_id
from latest_events as events
left join owners on owners.subject = events.subject
left join row_versions as versions on versions.subject = events.subject and versions.is_current
where events.subject not like 'row:%' or versions.subject is not null
