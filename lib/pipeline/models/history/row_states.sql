-- One row for each change, with the whole row after it and the columns that it altered. Null and absent are alike.
with cells as (
  select subject, nth, substr(cell, 1, instr(cell, chr(9)) - 1) as name, substr(cell, instr(cell, chr(9)) + 2) as value
  from (select subject, nth, explode(split(cells, chr(10))) as cell from changes where change_count > 1) as lines
  where cell <> ''
),

-- Every column that the row has ever had, at every change, with the change that last stated it.
grid as (
  select
    changes.subject,
    changes.nth,
    names.name,
    max(cells.nth) over (partition by changes.subject, names.name, changes.life order by changes.nth) as stated_at
  from changes
  join (select distinct subject, name from cells) as names on names.subject = changes.subject
  left join cells on cells.subject = changes.subject and cells.nth = changes.nth and cells.name = names.name
),

filled as (
  select
    grid.subject,
    grid.nth,
    grid.name,
    cells.value,
    coalesce(cells.value, 'null')
      <> coalesce(lag(cells.value) over (partition by grid.subject, grid.name order by grid.nth), 'null') as is_altered
  from grid
  left join cells on cells.subject = grid.subject and cells.nth = grid.stated_at and cells.name = grid.name
)

select
  subject,
  nth,
  coalesce(array_join(sort_array(collect_set(case when value is not null then concat(name, ':', value) end)), ','), '') as members,
  coalesce(array_join(sort_array(collect_set(case when is_altered then name end)), ','), '') as altered
from filled
group by subject, nth
union all
-- Most rows have one change, and need not be taken apart.
select subject, nth, replace(replace(cells, chr(9), ''), chr(10), ','), '' from changes where change_count = 1
