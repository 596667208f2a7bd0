-- One row for each value that a subject gave beside an identifier that may be too common, with the `person` whom the
-- value stands for. Every version of every record counts.
-- What came under a public key counts only against a shared type or a blocked value, or anyone could cut a customer off
-- from their email.
with seen as (
  select distinct
    facts.record_id, facts.subject, facts.type, concat(facts.type, ':', facts.value) as identifier,
    types.counts_people, types.max_people,
    types.is_shared or blocked.identifier is not null or not coalesce(facts.is_public, false) as is_counted
  from identifiers_facts as facts
  join identifier_types as types on types.type = facts.type
  left join blocked_identifiers as blocked on blocked.identifier = concat(facts.type, ':', facts.value)
  where facts.value is not null and not exists (select 1 from repeats where repeats.record_id = facts.record_id)
),

pairs as (
  select one.subject, one.identifier, one.type as own_type, one.max_people, other.type, other.identifier as companion
  from seen as one
  join seen as other on other.record_id = one.record_id and other.subject = one.subject and other.type <> one.type
  where one.is_counted and other.counts_people
),

suspects as (
  select distinct pairs.*
  from pairs
  where identifier in (
    select identifier from pairs group by identifier, max_people, type having count(distinct companion) > max_people
    union all
    select identifier from stored_common_identifiers
  )
),

name_parts as (
  select
    facts.subject,
    coalesce(max(case when facts.id = 'first_name' then facts.value end), '') as first_name,
    coalesce(max(case when facts.id = 'last_name' then facts.value end), '') as last_name,
    max(case when facts.id = 'name' then facts.value end) as full_name
  from traits_facts as facts
  where facts.id in ('name', 'first_name', 'last_name') and not coalesce(facts.is_public, false)
    and facts.subject in (select subject from suspects)
    and not exists (select 1 from repeats where repeats.record_id = facts.record_id)
  group by facts.subject, facts.record_id
),

-- Names are compared without case, spaces or punctuation. What a till writes for a stranger is no name.
names as (
  select subject, min(name) as name
  from (
    select subject, translate(lower(coalesce(full_name, concat(first_name, last_name))), '" .,-_/', '') as name
    from name_parts
  ) as folded
  where name not in (
    '', 'anonymous', 'cash', 'cashcustomer', 'cashsale', 'customer', 'guest', 'guestcheckout', 'guestcustomer',
    'guestguest', 'guestuser', 'na', 'nana', 'noname', 'none', 'null', 'poscustomer', 'undefined', 'unknown', 'walkin',
    'walkincustomer', 'walkinguest'
  )
  group by subject
)

-- Values that came with the same name count as one person, such as a buyer given a new customer id at each checkout.
-- The many emails or phones of one id are still counted separately, since a till may send the same name with each.
select
  suspects.subject,
  identifier,
  max_people,
  type,
  companion,
  coalesce(
    min(case when own_type = 'email' or type not in ('email', 'phone') then names.name end)
      over (partition by identifier, companion),
    companion
  ) as person
from suspects
left join names on names.subject = suspects.subject
