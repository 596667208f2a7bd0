-- One row for each name that a profile's records give, up to 20: the trusted first, and then the newest.
with named as (
  select
    owners.profile_id,
    max(case when traits.id = 'name' then traits.value end) as name,
    max(case when traits.id = 'first_name' then traits.value end) as first_name,
    max(case when traits.id = 'last_name' then traits.value end) as last_name,
    max(case when coalesce(traits.is_public, false) then 1 else 0 end) as distrust,
    max(traits.as_of) as as_of
  from latest_traits as traits
  join owners on owners.subject = traits.subject
  where traits.id in ('name', 'first_name', 'last_name') and length(traits.value) <= 500 and coalesce(traits.doubt, 0) = 0
  group by owners.profile_id, traits.subject
),

different as (
  select profile_id, name, first_name, last_name, min(distrust) as distrust, max(as_of) as as_of
  from named
  group by profile_id, name, first_name, last_name
),

ranked as (
  select
    different.*,
    row_number() over (
      partition by profile_id order by distrust, as_of desc, coalesce(name, ''), coalesce(first_name, ''), coalesce(last_name, '')
    ) as nth
  from different
)

select profile_id, name, first_name, last_name from ranked where nth <= 20
