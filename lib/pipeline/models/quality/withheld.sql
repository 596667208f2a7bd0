-- One row for each record whose facts do not count: about one subject, or with none named, about any.
select record_id, cast(null as string) as subject from repeats
union all
select record_id, subject from violations where severity = 'error'
