-- One row for each cluster that joins another in this round. A round makes only the joins that deciding every link one
-- by one would also make. A link is accepted if:
-- - it comes first for both of its clusters, or
-- - it comes first for a cluster that holds nothing a guard could object to, on this link or any earlier one, or
-- - it is every second link along a line of rivals that starts with a link of the first kind.
with open_links as (
  select * from verdicts where refusal is null and from_cluster is not null
),

ends as (
  select turn, from_cluster as cluster, to_cluster as target from open_links
  union all
  select turn, to_cluster, from_cluster from open_links
),

first_links as (
  select cluster, target, turn
  from (select ends.*, row_number() over (partition by cluster order by turn) as nth from ends) as numbered
  where nth = 1
),

winners as (
  select rivals.turn
  from rivals
  join (select turn from first_links group by turn having count(*) = 2) as certain on certain.turn = rivals.head
  where not rivals.is_opposed
),

-- Only a decision with two sides can refuse a link.
partings as (
  select identifier, max(decision) as decision
  from decision_members
  where decision in (select decision from decision_members where side > 1)
  group by identifier
),

contents as (
  select
    clusters.cluster,
    max(coalesce(partings.decision, 0)) as last_parting,
    max(case when nodes.max_per_profile is not null then 1 else 0 end) = 1 as is_limited,
    max(case when nodes.is_personal then 1 else 0 end) = 1 as is_personal,
    max(case when nodes.is_known then 1 else 0 end) = 1 as is_known
  from clusters
  join first_links on first_links.cluster = clusters.cluster
  join nodes on nodes.identifier = clusters.identifier
  left join partings on partings.identifier = clusters.identifier
  group by clusters.cluster
)

select mine.cluster, mine.target, true as changed
from first_links as mine
join first_links as theirs on theirs.cluster = mine.target
join contents on contents.cluster = mine.cluster
join links on links.turn = mine.turn
left join winners on winners.turn = mine.turn
where
  case
    when mine.turn = theirs.turn then mine.cluster > mine.target
    when winners.turn is not null then true
    when contents.last_parting > links.forced_by then false
    when links.forced_by > 0 then true
    when contents.is_limited or (links.is_public and contents.is_known) then false
    else links.precedes_shared or not contents.is_personal
  end
