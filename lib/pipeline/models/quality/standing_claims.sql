-- One row for each claim of the value that a subject now has under a rule. `since` is the position from which the
-- subject has had that value.
with stated as (
  select distinct subject, id as rule, record_id, source, table_name, kind, severity, value, source_position
  from claims_facts as facts
  where not exists (select 1 from repeats where repeats.record_id = facts.record_id)
),

turns as (
  select
    stated.*,
    case
      when value <> lag(value, 1, ' ') over (partition by subject, rule order by source_position, value, record_id) then source_position
    end as turned_at
  from stated
)

select claims.subject, rule, record_id, claims.source, kind, severity, value, since
from (select turns.*, max(turned_at) over (partition by subject, rule) as since from turns) as claims
where source_position >= since and value <> ''
  and not exists (
    select 1 from known_truncations as truncations
    where truncations.source = claims.source and truncations.table_name = claims.table_name
      and truncations.cutoff > claims.source_position
  )
