-- One row for each computed trait of each profile, as JSON. A count or a sum of nothing is 0; the others are then unknown.
with ranked as (
  select
    activities.*,
    row_number() over (partition by profile_id, name order by occurred_at, subject, id) as nth,
    count(*) over (partition by profile_id, name, value) as frequency
  from activities
  where value is not null
),

totals as (
  select
    profile_id,
    name,
    count(*) as items,
    sum(try_cast(value as decimal(19, 4))) as total,
    min_by(value, nth) as earliest,
    max_by(value, nth) as latest,
    -- Of values that are equally frequent, the latest wins.
    max_by(value, frequency * 1000000000 + nth) as commonest
  from ranked
  group by profile_id, name
),

results as (
  select
    profile_ids.id as profile_id,
    traits.name,
    traits.method in ('count', 'sum') as is_number,
    traits.method <> 'count' and coalesce(traits.field, '') in ('total_spent', 'net_sales') as is_money,
    case traits.method
      when 'count' then concat(cast(coalesce(items, 0) as string), '.')
      when 'sum' then cast(cast(coalesce(total, 0) as decimal(38, 4)) as string)
      when 'first' then earliest
      when 'last' then latest
      else commonest
    end as result
  from profile_ids
  cross join computed_traits as traits
  left join totals on totals.profile_id = profile_ids.id and totals.name = traits.name
  where profile_ids.id = profile_ids.profile_id
)

select
  profile_id,
  name,
  case
    when is_money then concat('"', trim(trailing '.' from substr(result, 1, length(result) - 4 + settings.places)), '"')
    when is_number then trim(trailing '.' from trim(trailing '0' from result))
    -- Spark encodes only a whole object, so the text is cut out of {"v":"text"}.
    else substr(to_json(named_struct('v', result)), 6, length(to_json(named_struct('v', result))) - 6)
  end as value
from results
cross join settings
where result is not null
