-- One row for each time that a table in the slice was emptied.
select subject, source, table_name, id as source_position, max(cutoff) as cutoff, min(as_of) as as_of, min(record_id) as record_id
from truncations_facts as facts
where not exists (select 1 from repeats where repeats.record_id = facts.record_id)
group by subject, source, table_name, id
