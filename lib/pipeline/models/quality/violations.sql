-- One row for each record that breaks a rule across records, for as long as it does. Of rows that now share a unique
-- value, the first to have had it keeps it. A parent that was ever seen counts, since history may refer to a deleted
-- row.
with holders as (
  select standing_claims.*, first_value(subject) over (partition by value order by since, subject) as keeper
  from standing_claims
  where kind = 'unique'
),

parents as (
  select subject from stored_parents
  union all select subject from row_changes_facts
  union all select subject from customers_facts
  union all select subject from orders_facts
)

select subject, record_id, source, rule, kind, severity, cast(null as string) as target from holders where subject <> keeper
union
select subject, record_id, source, id, kind, severity, value
from claims_facts as facts
where kind = 'references' and value <> ''
  and not exists (select 1 from parents where parents.subject = facts.value)
  and not exists (select 1 from repeats where repeats.record_id = facts.record_id)
