-- One row for each statement that a subject made about a channel and address, numbered in order. An opt-out that names
-- no address, as in a change to a row, is about the subject's own address. If the subject has none, the opt-out is
-- about all of its profile's addresses.
with stated as (
  select
    facts.subject, facts.source, facts.channel, facts.state, facts.opt_in_level, facts.as_of, facts.is_dated, facts.tiebreak,
    facts.identifier,
    coalesce(facts.address, spelled.canonical, replace(own.value, '"', '')) as address
  from consents_facts as facts
  left join latest_traits as own
    on own.subject = facts.subject and own.id = case when facts.channel = 'email' then 'email' else 'phone' end
  left join (select distinct value, canonical from traits_facts where canonical is not null) as spelled on spelled.value = own.value
  where coalesce(facts.state, '') <> 'unticked' and not exists (
    -- A rule that withholds a record does not withhold the record's opt-out.
    select 1 from withheld
    where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject
      and (withheld.subject is null or coalesce(facts.state, '') not in ('unsubscribed', 'redacted'))
  )
),

-- A dead letter is in no profile, so its opt-out is about whoever holds the identifier that came with it.
owned as (
  select stated.*, owners.profile_id from stated join owners on owners.subject = stated.subject where address is null
  union all
  select stated.*, holders.profile_id
  from stated
  join holders on holders.identifier = stated.identifier
  join identifier_types as types on types.type = split_part(stated.identifier, ':', 1)
  where address is null and not types.is_shared
),

addressed as (
  select stated.*, false as is_general from stated where address is not null
  union all
  select
    subject, source, owned.channel, state, opt_in_level, as_of, is_dated, tiebreak, identifier, addresses.address, true
  from owned
  join profile_addresses as addresses on addresses.profile_id = owned.profile_id and addresses.channel = owned.channel
  where state <> 'subscribed' and not addresses.is_blocked
    -- Anyone can put a stranger's address in a public call.
    and (addresses.is_in_use or not addresses.is_public)
)

select addressed.*, row_number() over history as nth, lag(state) over history as previous
from addressed
window history as (partition by subject, channel, address order by as_of, state <> 'subscribed', state, tiebreak)
