-- One row for each id whose anchor an undo has removed, with a new anchor from the identifiers that its profile had. A
-- phone or a device may have passed to someone else, so it becomes the anchor only if its cluster has no id.
with named as (
  select distinct clusters.cluster from stored_profile_ids as ids join clusters on clusters.identifier = ids.anchor
),

candidates as (
  select
    ids.id,
    nodes.identifier as anchor,
    row_number() over (partition by ids.id order by nodes.strength, nodes.first_seen_at, nodes.identifier) as nth
  from stored_profile_ids as ids
  join former_identifiers as former on former.profile_id = ids.id
  join nodes on nodes.identifier = former.identifier
  join clusters on clusters.identifier = nodes.identifier
  left join named on named.cluster = clusters.cluster
  where ids.anchor not in (select identifier from clusters)
    and (nodes.is_personal or (named.cluster is null and not nodes.is_reference))
)

select id, anchor from candidates where nth = 1
