-- One row for each cluster that names someone, with its strongest and oldest identifier.
select cluster, identifier, is_personal
from (
  select
    clusters.cluster,
    nodes.identifier,
    nodes.is_personal,
    row_number() over (partition by clusters.cluster order by nodes.strength, nodes.first_seen_at, nodes.identifier) as nth
  from clusters
  join nodes on nodes.identifier = clusters.identifier
  where not nodes.is_reference
) as ranked
where nth = 1
