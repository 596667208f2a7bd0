-- One row for each identifier that a subject has now. `bar` is the reason, if any, why it may not link from this
-- subject. The subject belongs to whoever holds its lead: the strongest identifier that is not barred.
with given as (
  select
    held.subject, held.type, held.value, held.identifier, held.source, held.record_id, held.seen_at, held.is_public,
    held.strength, held.is_shared,
    case when held.is_public and borrowed.identifier is not null then 'too_common' else held.bar end as bar
  from held_identifiers as held
  left join borrowed_identifiers as borrowed on borrowed.subject = held.subject and borrowed.identifier = held.identifier
),

-- A split may move records with their identifiers. A provider's record of its customer stays with that customer's id.
parted as (
  select members.decision, members.takes_records, given.subject, given.identifier, given.type, given.strength, given.is_shared
  from decision_members as members
  join given on given.identifier = members.identifier
  where members.decision in (select decision from decision_members where takes_records)
    and given.bar is null and given.subject not like 'customer:%'
),

-- A record that gives identifiers of one type from both sides could be either person's, and is not moved.
takers as (
  select decision, subject, min(strength) as strength
  from parted
  where not is_shared
  group by decision, subject, type
  having min(case when takes_records then 1 else 0 end) = 1
),

left_behind as (
  select distinct parted.subject, parted.identifier
  from parted
  join takers on takers.decision = parted.decision and takers.subject = parted.subject
  where not parted.takes_records and parted.strength <= takers.strength
),

judged as (
  select
    given.subject, given.type, given.value, given.identifier, given.source, given.record_id, given.seen_at, given.is_public,
    given.strength, given.is_shared,
    case when left_behind.identifier is not null then 'separated' else given.bar end as bar
  from given
  left join left_behind on left_behind.subject = given.subject and left_behind.identifier = given.identifier
)

select
  judged.*,
  bar is null and row_number() over (
    partition by subject order by bar is not null, strength, seen_at, identifier
  ) = 1 as is_lead
from judged
