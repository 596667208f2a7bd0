-- One row for each imported record that has just arrived, with what it is about and where it stands among the imports.
-- The record's tiebreak gives that standing: see lib/sources/file/index.ts.
with imported as (
  select file_id, line, record_id, record_key, substr(tiebreak, case when tiebreak like '!%' then 2 else 11 end) as standing
  from clean_records
  where outcome = 'loaded' and (tiebreak like '!%' or tiebreak like '~restated %')
),

things as (
  select record_id, min_by(subject, choice) as subject
  from (
    select record_id, subject, 1 as choice from orders_facts
    union all select record_id, subject, 2 from payments_facts
    union all select record_id, subject, 3 from events_facts
    union all select record_id, subject, 4 from customers_facts
  ) as stated
  where record_id in (select record_id from imported)
  group by record_id
)

select
  file_id,
  line,
  -- An erased person's record has no facts and so no subject. Its key stands in.
  coalesce(things.subject, record_key) as subject,
  split_part(standing, ' ', 1) as started,
  split_part(standing, ' ', 2) as place,
  record_key as content,
  -- The same content may count more than once, so each delivery is stored under a key of its own.
  concat(record_key, ' ', imported.record_id) as record_key
from imported
left join things on things.record_id = imported.record_id
