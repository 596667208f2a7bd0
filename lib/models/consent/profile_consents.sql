-- One row for each choice that stands on an address in a profile's records.
select distinct
  owners.profile_id, choices.channel, choices.address, choices.state, choices.source, choices.subject, choices.chosen_at,
  choices.is_superseded
from consent_choices as choices
join sightings
  on sightings.value = choices.address and sightings.type in ('email', 'phone')
    and choices.scope = case when sightings.is_common then sightings.subject else '' end
join owners on owners.subject = sightings.subject
left join disowned_identifiers as disowned
  on disowned.profile_id = owners.profile_id and disowned.identifier = sightings.identifier
where not coalesce(disowned.is_denied, false)
