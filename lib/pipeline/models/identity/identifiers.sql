-- One row for each of a profile's identifiers. References join records, and name nobody.
select nodes.type, nodes.value, holders.profile_id, nodes.first_seen_at
from nodes
join holders on holders.identifier = nodes.identifier
where not nodes.is_reference
