-- One row for each subject that belongs to a profile, with the identifier that puts it there.
select sightings.subject, sightings.identifier, holders.profile_id
from sightings
join holders on holders.identifier = sightings.identifier
where sightings.is_lead
