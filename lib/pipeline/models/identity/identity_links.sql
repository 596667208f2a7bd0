-- One row for each link from one of a profile's identifiers. A link that was refused, but whose ends were joined some
-- other way, kept nobody apart: it is not reported as refused, and comes last as an explanation.
select
  mine.profile_id,
  links.from_identifier,
  links.to_identifier,
  case when theirs.profile_id = mine.profile_id then null else verdicts.refusal end as refusal,
  case when theirs.profile_id <> mine.profile_id then theirs.profile_id end as other_profile_id,
  case when verdicts.refusal is null then links.tier else '9' end as tier,
  links.subject,
  links.source,
  links.record_id,
  links.seen_at
from links
join holders as mine on mine.identifier = links.from_identifier
left join holders as theirs on theirs.identifier = links.to_identifier
left join verdicts on verdicts.turn = links.turn
