-- One row for each public call that gives an identifier with somebody else's details, as when a till calls `identify`
-- with its own user id and each buyer's email. It takes more than `max_people` values of one type to show that. A
-- public key must not cut a customer off, so the identifier keeps the values that trusted records give with it. If
-- there are none, it keeps one value: the oldest that a trusted source knows, or else the oldest of all.
with usable as (
  select * from held_identifiers where bar is null and counts_people
),

pairs as (
  select
    one.subject,
    one.identifier,
    one.max_people,
    other.type,
    other.identifier as companion,
    one.is_public or other.is_public as is_public,
    greatest(one.seen_at, other.seen_at) as seen_at,
    other.tiebreak
  from usable as one
  join usable as other on other.subject = one.subject and other.type <> one.type
  where not one.is_shared and one.identifier in (select identifier from usable where is_public)
),

company as (
  select
    identifier, max_people, type, companion,
    min(case when is_public then 1 else 0 end) = 1 as is_public,
    min(seen_at) as seen_at,
    min(tiebreak) as tiebreak
  from pairs
  group by identifier, max_people, type, companion
),

ranked as (
  select
    company.*,
    count(*) over (partition by company.identifier, type) as crowd,
    row_number() over (
      partition by company.identifier, type order by is_public, known.identifier is null, seen_at, tiebreak, companion
    ) as nth
  from company
  left join (select distinct identifier from usable where not is_public) as known on known.identifier = company.companion
)

select distinct pairs.subject, pairs.identifier
from ranked
join pairs on pairs.identifier = ranked.identifier and pairs.companion = ranked.companion
where ranked.crowd > ranked.max_people and ranked.is_public and ranked.nth > 1
