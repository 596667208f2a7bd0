-- One row for each customer record whose tags were added or removed after its last whole list, with the list as it
-- stands, in JSON. Tags that differ only in case are one tag.
with changed as (
  select distinct changes.subject, changes.source, owners.profile_id
  from latest_tag_changes as changes
  join owners on owners.subject = changes.subject
),

-- An old export has no ids, so its list is under the person's email or phone, and not under the customer.
lists as (
  select
    changed.subject, traits.value, traits.as_of,
    row_number() over (partition by changed.subject order by traits.as_of desc, traits.tiebreak desc, traits.subject) as nth
  from changed
  join owners on owners.profile_id = changed.profile_id
  join latest_traits as traits on traits.subject = owners.subject and traits.source = changed.source
  where traits.id = 'tags' and traits.value like '[%'
    and (traits.subject = changed.subject or traits.subject like '%@%' or traits.subject like '%:+%')
),

last_lists as (select subject, value, as_of from lists where nth = 1),

later as (
  select changes.*
  from latest_tag_changes as changes
  left join last_lists on last_lists.subject = changes.subject
  where changes.as_of >= coalesce(last_lists.as_of, changes.as_of)
),

-- No tag holds a comma, so the commas of the JSON are those between its items.
listed as (select subject, explode(split(substr(value, 2, length(value) - 2), ',')) as tag from last_lists),

standing as (
  select subject, tag from later where is_added
  union all
  select subject, tag from listed
  where tag <> '' and not exists (select 1 from later where later.subject = listed.subject and lower(later.tag) = lower(listed.tag))
),

gathered as (select subject, array_join(sort_array(collect_set(tag)), ',') as items from standing group by subject)

select
  later.subject,
  max(later.source) as source,
  concat('[', coalesce(max(gathered.items), ''), ']') as value,
  max(later.as_of) as as_of,
  max(later.tiebreak) as tiebreak
from later
left join gathered on gathered.subject = later.subject
group by later.subject
