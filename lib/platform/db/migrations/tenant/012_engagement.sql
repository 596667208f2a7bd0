-- The days that the scores cover, and the quartiles of total duration. Each has one row once it has been worked out.
create table engagement_period (first_day date not null, last_day date not null, q1 numeric, median numeric, q3 numeric);
create table search_period (first_day date not null, last_day date not null);

-- One row for each person who was active in the period.
create view engagement as
select
  profile_id,
  data ->> 'group' as engagement_group,
  data ->> 'level' as level,
  (data -> 'active_days')::integer as active_days,
  (data -> 'devices')::integer as devices,
  (data -> 'events')::integer as events,
  (data -> 'events_without_duration')::integer as events_without_duration,
  (data -> 'total_duration')::numeric as total_duration,
  data ->> 'favourite_category' as favourite_category,
  array(select jsonb_array_elements_text(data -> 'taste')) as taste
from scores
where family = 'engagement';

-- One row for each person and each category that they used.
create view engagement_categories as
select
  profile_id,
  used.key as category,
  used.value::numeric as duration,
  used.key is not distinct from data ->> 'favourite_category' as is_favourite
from scores, jsonb_each(data -> 'duration') as used
where family = 'engagement';

-- One row for each person and each month in which they searched, with their top keyword.
create view search_months as
select
  profile_id,
  top.key as month,
  top.value as keyword,
  data -> 'category' ->> top.key as category,
  (data -> 'count' -> top.key)::integer as searches
from scores, jsonb_each_text(data -> 'keyword') as top
where family = 'searches';

create function transition(earlier text, later text) returns text immutable parallel safe
return earlier || ' -> ' || later;

-- One row for each person and each two months in which they searched.
create view search_trends as
select
  profile_id,
  earlier.key as from_month,
  later.key as to_month,
  data -> 'keyword' ->> earlier.key as from_keyword,
  data -> 'keyword' ->> later.key as to_keyword,
  earlier.value as from_category,
  later.value as to_category,
  data -> 'trend' ->> (earlier.key || '_' || later.key) as trend,
  transition(earlier.value, later.value) as transition
from scores, jsonb_each_text(data -> 'category') as earlier, jsonb_each_text(data -> 'category') as later
where family = 'searches' and earlier.key < later.key;
