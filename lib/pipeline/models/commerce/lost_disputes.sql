-- One row for each lost dispute, under the subject of its order or charge. A dispute that the shop did not contest has
-- the status `accepted`, and is lost too. If no record says when a dispute was lost, it is dated by its opening.
with stated as (
  select
    disputes.*,
    max(case when is_provisional is null and status in ('lost', 'won') then 1 else 0 end)
      over (partition by subject) = 1 as has_verdict_with_id
  from latest_disputes as disputes
  where subject not like 'dispute:%'
),

-- An appeal opens a lost dispute again, and then only the verdict that follows it counts.
versions as (
  select
    stated.subject, stated.id, facts.as_of, facts.closed_at,
    facts.status in ('lost', 'accepted') as is_lost,
    max(case when facts.status not in ('lost', 'accepted') then facts.as_of end)
      over (partition by stated.subject, stated.id) as last_open_at
  from stated
  join disputes_facts as facts on facts.subject = stated.subject and facts.id = stated.id
  where not exists (select 1 from repeats where repeats.record_id = facts.record_id)
),

verdicts as (
  select subject, id, min(closed_at) as lost_at
  from versions
  where is_lost and as_of >= coalesce(last_open_at, as_of)
  group by subject, id
)

select stated.subject, stated.id, coalesce(verdicts.lost_at, opened_at, first_as_of) as lost_at, currency, amount
from stated
left join verdicts on verdicts.subject = stated.subject and verdicts.id = stated.id
where status in ('lost', 'accepted') and amount > 0 and (is_provisional is null or not has_verdict_with_id)
