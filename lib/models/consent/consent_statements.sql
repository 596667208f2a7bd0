-- One row for each time that a subject spoke of a channel and address, numbered in order. A change to a row that gave
-- a no and not the address is about the one that the row has.
with stated as (
  select
    facts.subject, facts.source, facts.channel, facts.state, facts.opt_in_level, facts.as_of, facts.is_dated, facts.tiebreak,
    coalesce(facts.address, replace(in_use.value, '"', '')) as address
  from consents_facts as facts
  left join latest_traits as in_use
    on in_use.subject = facts.subject and in_use.id = case when facts.channel = 'email' then 'email' else 'phone' end
  where not exists (
    select 1 from withheld where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject
  )
)

select stated.*, row_number() over history as nth, lag(state) over history as previous
from stated
where address is not null
window history as (partition by subject, channel, address order by as_of, state <> 'subscribed', state, tiebreak)
