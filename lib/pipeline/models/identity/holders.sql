-- One row for each identifier that belongs to a profile.
with named as (
  select distinct clusters.cluster, profile_ids.profile_id
  from profile_ids
  join clusters on clusters.identifier = profile_ids.anchor
)

select clusters.identifier, named.profile_id
from clusters
join named on named.cluster = clusters.cluster
