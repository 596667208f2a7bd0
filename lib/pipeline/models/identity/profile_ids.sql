-- One row for each id ever issued, with the profile that it now leads to: the oldest id in its anchor's cluster.
-- A device or a phone may pass to someone else, so a current id moves off one as soon as it has a better anchor.
with placed as (
  select
    ids.*,
    clusters.cluster,
    case
      when clusters.cluster is not null then first_value(ids.id) over (partition by clusters.cluster order by ids.entry, ids.id)
    end as profile_id
  from (select id, anchor, entry from stored_profile_ids union all select id, anchor, entry from new_ids) as ids
  left join clusters on clusters.identifier = ids.anchor
)

select
  placed.id,
  case
    when placed.id = placed.profile_id and anchors.is_personal and not nodes.is_personal then anchors.identifier
    else placed.anchor
  end as anchor,
  placed.entry,
  placed.profile_id
from placed
left join nodes on nodes.identifier = placed.anchor
left join anchors on anchors.cluster = placed.cluster
