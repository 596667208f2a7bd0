-- One row for each of a profile's addresses on which a choice stands. The latest choice on the address stands, whoever
-- made it, so no merge or split can change it.
-- An address that is blocked or too common may be many people's. There a profile has its own latest choice, and takes
-- nobody else's opt-in. Anybody's opt-out still counts, unless the profile has opted in since.
with choices as (
  select
    consent_choices.*,
    owners.profile_id,
    row_number() over (
      partition by channel, address order by chosen_at desc, state = 'subscribed', consent_choices.subject
    ) = 1 as is_latest,
    row_number() over (
      partition by owners.profile_id, channel, address order by chosen_at desc, state = 'subscribed', consent_choices.subject
    ) = 1 as is_latest_of_profile
  from consent_choices
  left join owners on owners.subject = consent_choices.subject
),

barred as (
  select addresses.*, own.state, own.source, own.subject, own.chosen_at, own.is_superseded
  from profile_addresses as addresses
  left join (select * from choices where is_latest_of_profile) as own
    on own.profile_id = addresses.profile_id and own.channel = addresses.channel and own.address = addresses.address
  where addresses.is_blocked or addresses.is_common
),

opt_outs as (
  select said.*, row_number() over (partition by channel, address order by chosen_at, subject) as nth
  from (
    select subject, source, channel, address, chosen_at from consent_choices where state = 'unsubscribed'
    union all
    select subject, source, channel, address, chosen_at from stored_opt_outs
  ) as said
),

-- Of the opt-outs that count, a profile takes the first, so that one more changes nothing for those already opted out.
-- A running count finds that opt-out's number, since a join on time would pair every opt-in with every opt-out.
next_opt_outs as (
  select
    profile_id,
    channel,
    address,
    1 + count(case when profile_id is null then 1 end) over (
      partition by channel, address order by since, profile_id is null rows unbounded preceding
    ) as nth
  from (
    select profile_id, channel, address, coalesce(chosen_at, timestamp '0001-01-01 00:00:00') as since
    from barred
    where coalesce(state, '') <> 'unsubscribed' and (is_in_use or not is_blocked)
    union all
    select cast(null as string), channel, address, chosen_at from opt_outs
  ) as timeline
)

select addresses.profile_id, choices.channel, choices.address, state, source, subject, chosen_at, is_superseded
from profile_addresses as addresses
join choices on choices.channel = addresses.channel and choices.address = addresses.address
where choices.is_latest and not (addresses.is_blocked or addresses.is_common)
union all
select
  barred.profile_id,
  barred.channel,
  barred.address,
  case when other.subject is null then barred.state else 'unsubscribed' end,
  coalesce(other.source, barred.source),
  coalesce(other.subject, barred.subject),
  coalesce(other.chosen_at, barred.chosen_at),
  -- A stranger's opt-out at a common address, such as a till's, says nothing of another address that this person uses.
  case when other.subject is null then barred.is_superseded else not barred.is_in_use end
from barred
left join next_opt_outs as upcoming
  on upcoming.profile_id = barred.profile_id and upcoming.channel = barred.channel and upcoming.address = barred.address
left join opt_outs as other
  on other.channel = upcoming.channel and other.address = upcoming.address and other.nth = upcoming.nth
where other.subject is not null or barred.state = 'unsubscribed' or (barred.state = 'subscribed' and not barred.is_blocked)
