-- One row for each record whose facts about `subject` do not count. If `subject` is null, none of its facts count.
select record_id, cast(null as string) as subject from repeats
union all
select record_id, subject from violations where severity = 'error'
