-- One row for each link that is refused or still open, given the clusters as they stand. A link inside one cluster is
-- settled and drops out. The other links of the earliest phase are checked against all that their two clusters hold.
-- Clusters only grow, so a refusal is final. Links of later phases wait, with no clusters named. An open link's `rival`
-- is the only earlier link at either of its clusters, if accepting that link would have this one refused.
with unsettled as (
  select verdicts.turn, from_end.cluster as from_cluster, to_end.cluster as to_cluster,
    links.is_shared, links.is_public, links.forced_by, links.phase
  from verdicts
  join links on links.turn = verdicts.turn
  join clusters as from_end on from_end.identifier = links.from_identifier
  join clusters as to_end on to_end.identifier = links.to_identifier
  where verdicts.refusal is null and from_end.cluster <> to_end.cluster
),

pending as (
  select * from unsettled where phase = (select min(phase) from unsettled)
),

ends as (
  select
    turn, cluster, target,
    row_number() over queue as nth,
    lag(turn) over queue as previous_turn,
    lag(target) over queue as previous_target
  from (
    select turn, from_cluster as cluster, to_cluster as target from pending
    union all
    select turn, to_cluster, from_cluster from pending
  ) as both_ways
  window queue as (partition by cluster order by turn)
),

-- Each link is tried as it stands, and against the cluster that a possible rival would bring in.
trials as (
  select turn, '' as rival, from_cluster, to_cluster from pending
  union all
  select behind.turn, behind.previous_turn, ahead.cluster, behind.previous_target
  from ends as behind
  join ends as ahead on ahead.turn = behind.turn and ahead.nth = 1
  where behind.nth = 2
),

holdings as (
  select
    clusters.cluster,
    nodes.type,
    nodes.max_per_profile,
    nodes.is_personal,
    count(*) as held,
    max(case when nodes.is_known then 1 else 0 end) = 1 as is_known
  from clusters
  join nodes on nodes.identifier = clusters.identifier
  where clusters.cluster in (select from_cluster from pending union select to_cluster from pending)
  group by clusters.cluster, nodes.type, nodes.max_per_profile, nodes.is_personal
),

clashes as (
  select
    trials.turn,
    trials.rival,
    max(case when mine.type = theirs.type and mine.held + theirs.held > mine.max_per_profile then 1 else 0 end) = 1 as over_limit,
    max(case when mine.type = theirs.type and mine.is_personal then 1 else 0 end) = 1 as both_named,
    max(case when mine.is_known and theirs.is_known then 1 else 0 end) = 1 as both_known
  from trials
  join holdings as mine on mine.cluster = trials.from_cluster
  join holdings as theirs on theirs.cluster = trials.to_cluster
  group by trials.turn, trials.rival
),

sides as (
  select distinct clusters.cluster, decision_members.decision, decision_members.side
  from decision_members
  join clusters on clusters.identifier = decision_members.identifier
),

-- A decision to part two people gives way only to a later decision.
parted as (
  select distinct trials.turn, trials.rival
  from trials
  join pending on pending.turn = trials.turn
  join sides as mine on mine.cluster = trials.from_cluster
  join sides as theirs on theirs.cluster = trials.to_cluster and theirs.decision = mine.decision
  where theirs.side <> mine.side and mine.decision > pending.forced_by
),

judged as (
  select
    pending.*,
    clashes.rival,
    case
      when parted.turn is not null then 'separated'
      when pending.forced_by > 0 then null
      when clashes.over_limit then 'limit'
      when pending.is_shared and clashes.both_named then 'shared'
      when pending.is_public and clashes.both_known then 'untrusted'
    end as refusal
  from pending
  join clashes on clashes.turn = pending.turn
  left join parted on parted.turn = pending.turn and parted.rival = clashes.rival
)

select
  turn,
  from_cluster,
  to_cluster,
  max(case when judged.rival = '' then judged.refusal end) as refusal,
  max(case when judged.rival <> '' and judged.refusal is not null then judged.rival end) as rival,
  max(case when judged.rival = '' then judged.refusal end) is null as changed
from judged
group by turn, from_cluster, to_cluster
union all
select turn, null, null, null, null, true
from unsettled
where phase > (select min(phase) from unsettled)
union all
select turn, null, null, refusal, null, false
from verdicts
where refusal is not null
