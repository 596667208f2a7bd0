-- One row for each trait of each profile, with where it came from. A profile with more traits than it can hold gets the
-- trait `traits_left_out`, which counts the rest.
with kept as (
  select profile_id, name, value, source, subject, as_of, is_public
  from chosen_traits as chosen
  where not exists (select 1 from surplus_traits as surplus where surplus.profile_id = chosen.profile_id and surplus.name = chosen.name)
)

select * from kept
union all
select profile_id, name, value, 'computed', null, null, false from computed_values
union all
select profile_id, 'traits_left_out', cast(count(*) as string), 'computed', null, null, false
from surplus_traits
where 'traits_left_out' not in (select name from computed_traits)
group by profile_id
