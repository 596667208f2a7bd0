-- One row for each identifier that a subject has now. `bar` says why it may not link from this subject.
-- The subject belongs to whoever holds its lead: the strongest identifier that is not barred.
with judged as (
  select
    held.subject, held.type, held.value, held.identifier, held.source, held.record_id, held.seen_at, held.is_public,
    held.strength, held.is_shared,
    case when held.is_public and borrowed.identifier is not null then 'too_common' else held.bar end as bar
  from held_identifiers as held
  left join borrowed_identifiers as borrowed on borrowed.subject = held.subject and borrowed.identifier = held.identifier
)

select
  judged.*,
  bar is null and row_number() over (
    partition by subject order by bar is not null, strength, seen_at, identifier
  ) = 1 as is_lead
from judged
