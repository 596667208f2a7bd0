-- One row for each identifier that a subject has now. `bar` is the reason, if any, why the identifier may not link at
-- all.
with held as (
  select
    subject,
    type,
    value,
    concat(type, ':', value) as identifier,
    max(source) as source,
    max(record_id) as record_id,
    min(tiebreak) as tiebreak,
    min(first_as_of) as seen_at,
    min(case when is_public then 1 else 0 end) = 1 as is_public
  from latest_identifiers
  where value is not null
  group by subject, type, value
)

select
  held.*,
  types.strength,
  types.is_shared,
  types.counts_people,
  types.max_people,
  case when blocked.identifier is not null then 'blocked' when common.identifier is not null then 'too_common' end as bar
from held
join identifier_types as types on types.type = held.type
left join blocked_identifiers as blocked on blocked.identifier = held.identifier
left join common_identifiers as common on common.identifier = held.identifier
