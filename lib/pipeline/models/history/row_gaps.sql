-- One row for each captured row that has changed in a way its source could not report, until the whole row or a delete
-- follows.
select gaps.subject, gaps.source, gaps.table_name, gaps.row_key, max(gaps.as_of) as flagged_at
from row_changes_facts as gaps
where gaps.operation = 'gap'
  and not exists (
    select 1 from changes
    where changes.subject = gaps.subject and changes.source_position >= gaps.id and (changes.is_whole or changes.operation = 'delete')
  )
group by gaps.subject, gaps.source, gaps.table_name, gaps.row_key
