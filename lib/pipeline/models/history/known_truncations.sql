-- One row for each time that any table was emptied. A truncation bears on rows in every slice, so all are read.
select source, table_name, source_position, cutoff, as_of, record_id from truncations
union all
select source, table_name, source_position, cutoff, as_of, record_id
from stored_truncations
where subject not in (select subject from truncations)
