-- One row for each person who has no id yet.
with named as (
  select distinct clusters.cluster from stored_profile_ids as ids join clusters on clusters.identifier = ids.anchor
)

select
  substr(md5(concat(settings.tenant, ' ', cast(settings.next_entry as string), ' ', anchors.identifier)), 1, 24) as id,
  anchors.identifier as anchor,
  settings.next_entry as entry
from anchors
cross join settings
left join named on named.cluster = anchors.cluster
where named.cluster is null
