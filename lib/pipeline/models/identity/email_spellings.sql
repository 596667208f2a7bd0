-- One row for each way in which a profile's records write an email at an international domain, as JSON, with its
-- `canonical` spelling and the way in which it was first written.
with written as (
  select owners.profile_id, facts.canonical, facts.value, facts.as_of, coalesce(facts.is_public, false) as is_public
  from traits_facts as facts
  join owners on owners.subject = facts.subject
  where facts.canonical is not null and not exists (
    select 1 from withheld where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject
  )
)

select distinct
  profile_id,
  value,
  canonical,
  first_value(value) over (partition by profile_id, canonical order by is_public, as_of, value) as first_written
from written
