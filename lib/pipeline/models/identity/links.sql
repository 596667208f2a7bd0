-- One row for each candidate link, with its earliest evidence. `turn` is the one total order in which links are
-- decided: operators' decisions, newest first; trusted records, from the strongest identifiers down; suggested
-- matches; and last, what came under a public key.
with seen as (
  select
    lead.identifier as from_identifier,
    other.identifier as to_identifier,
    other.subject,
    other.source,
    other.record_id,
    greatest(lead.seen_at, other.seen_at) as seen_at,
    other.is_shared,
    other.is_public,
    other.strength,
    other.bar,
    0 as forced_by,
    concat(
      case when other.is_public then '4' when other.is_shared then '2' else '1' end,
      lpad(cast(other.strength as string), 4, '0')
    ) as tier
  from sightings as lead
  join sightings as other on other.subject = lead.subject and not other.is_lead
  where lead.is_lead
),

members as (
  select decision_members.*, min(decision_members.identifier) over (partition by decision, side) as first_identifier
  from decision_members
  join nodes on nodes.identifier = decision_members.identifier
),

decided as (
  select
    first_identifier,
    identifier,
    concat('decision:', cast(decision as string)),
    cast(null as string),
    cast(null as string),
    decided_at,
    false,
    false,
    0,
    cast(null as string),
    case when is_forced then decision else 0 end,
    case when is_forced then concat('0', cast(2000000000 - decision as string)) else '3' end
  from members
  where identifier <> first_identifier
),

ranked as (
  select
    candidates.*,
    row_number() over (partition by from_identifier, to_identifier order by bar is not null, tier, seen_at, subject) as nth
  from (select * from seen union all select * from decided) as candidates
)

select
  concat(tier, ' ', cast(seen_at as string), ' ', md5(concat(from_identifier, ' ', to_identifier))) as turn,
  tier,
  from_identifier,
  to_identifier,
  subject,
  source,
  record_id,
  seen_at,
  is_shared,
  is_public,
  forced_by,
  -- A phase begins when the one before it has no open link: the trusted links together, then each tier of public ones.
  case when is_public then tier else '' end as phase,
  -- Whether the link is sure to come before every link to a shared type in its phase.
  case when is_public then shared.strength is null else tier < '2' end as precedes_shared,
  bar
from ranked
left join (select distinct strength from identifier_types where is_shared) as shared on shared.strength = ranked.strength
where nth = 1
