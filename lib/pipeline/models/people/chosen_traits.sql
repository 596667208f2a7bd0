-- One row for each stated trait of each profile, with where it came from. A value sent under a public key ranks last,
-- and just above it a value that may be somebody else's. The rest rank by source priority, then the person's own record
-- over an order, then recency.
with traits as (
  select subject, source, id, value, as_of, tiebreak, is_inferred, is_public, coalesce(doubt, 0) as doubt
  from latest_traits
  where not exists (select 1 from tags where tags.subject = latest_traits.subject and latest_traits.id = 'tags')
  union all
  select subject, source, 'tags', value, as_of, tiebreak, false, false, 0 from tags
),

stated as (
  select
    owners.profile_id,
    traits.id as name,
    traits.value,
    traits.source,
    traits.subject,
    traits.as_of,
    traits.tiebreak,
    traits.doubt,
    coalesce(traits.is_inferred, false) as is_inferred,
    coalesce(traits.is_public, false) as is_public,
    -- A source's events are one running record of the person, so a later one can clear what an earlier one set.
    row_number() over (
      partition by
        owners.profile_id, traits.id, coalesce(traits.is_public, false),
        case when traits.subject like 'event:%' then traits.source else traits.subject end
      order by traits.as_of desc, traits.tiebreak desc, traits.subject
    ) = 1 as is_current
  from traits
  join owners on owners.subject = traits.subject
  left join disowned_identifiers as disowned
    on disowned.profile_id = owners.profile_id and disowned.identifier = concat(traits.id, ':', replace(traits.value, '"', ''))
  where (disowned.identifier is null or not (disowned.is_denied or coalesce(traits.is_public, false)))
    -- A phone from an address is not an identifier, so it is never disowned, and must be checked against the blocked
    -- list.
    and (traits.doubt = 0 or not exists (
      select 1 from blocked_identifiers as blocked where blocked.identifier = concat('phone:', replace(traits.value, '"', ''))))
),

ranked as (
  select
    stated.*,
    row_number() over (
      partition by profile_id, name
      order by is_public, doubt, coalesce(sources.priority, 1000000), is_inferred, as_of desc, tiebreak desc, subject
    ) as nth
  from stated
  left join sources on sources.source = stated.source
  where is_current and value is not null and name not in (select name from computed_traits) and name <> 'traits_left_out'
)

select profile_id, name, value, source, subject, as_of, is_public from ranked where nth = 1
