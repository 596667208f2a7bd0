-- One row for each identifier that may link. `is_known` is true if a trusted source has used it to name a person.
select
  sightings.identifier,
  sightings.type,
  sightings.value,
  types.strength,
  types.max_per_profile,
  types.is_reference,
  not (types.is_shared or types.is_reference) as is_personal,
  not (types.is_shared or types.is_reference) and min(case when sightings.is_public then 1 else 0 end) = 0 as is_known,
  min(sightings.seen_at) as first_seen_at
from sightings
join identifier_types as types on types.type = sightings.type
where sightings.bar is null
group by
  sightings.identifier, sightings.type, sightings.value,
  types.strength, types.max_per_profile, types.is_shared, types.is_reference
