-- One row for each email and phone that a profile holds, that its records give, or that it uses and has made a choice
-- on. An address that an operator split off is no longer the profile's.
with given as (
  select profile_id, type, value, false as is_public from identifiers
  union all
  select owners.profile_id, sightings.type, sightings.value, sightings.is_public
  from sightings
  join owners on owners.subject = sightings.subject
  union all
  select in_use.profile_id, case when in_use.channel = 'email' then 'email' else 'phone' end, in_use.address, false
  from consents_facts as facts
  join owners on owners.subject = facts.subject
  join addresses_in_use as in_use
    on in_use.profile_id = owners.profile_id and in_use.channel = facts.channel and in_use.address = facts.address
),

addresses as (
  select
    profile_id,
    case when type = 'email' then 'email' else 'sms' end as channel,
    value as address,
    concat(type, ':', value) as identifier,
    min(case when is_public then 1 else 0 end) = 1 as is_public
  from given
  where type in ('email', 'phone')
  group by profile_id, type, value
)

select
  addresses.profile_id,
  addresses.channel,
  addresses.address,
  addresses.is_public,
  in_use.address is not null as is_in_use,
  blocked.identifier is not null as is_blocked,
  common.identifier is not null as is_common
from addresses
left join addresses_in_use as in_use
  on in_use.profile_id = addresses.profile_id and in_use.channel = addresses.channel and in_use.address = addresses.address
left join blocked_identifiers as blocked on blocked.identifier = addresses.identifier
left join common_identifiers as common on common.identifier = addresses.identifier
left join disowned_identifiers as disowned
  on disowned.profile_id = addresses.profile_id and disowned.identifier = addresses.identifier
where blocked.identifier is not null or not coalesce(disowned.is_denied, false)
