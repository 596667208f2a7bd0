-- One row for each channel and address, with the latest explicit choice, whoever reported it. It does not depend on
-- profiles, so no merge can change it. An address that is too common to link has a choice for each subject (`scope`).
-- A record that only repeats its state, with no date for it, has made no new choice.
with choices as (
  select statements.*, nth = max(nth) over (partition by subject, channel, address) as is_last
  from consent_statements as statements
  where coalesce(is_dated, false) or state <> coalesce(previous, '')
),

-- A state that is neither, such as pending, withdraws its own record's yes, and never a no. A tie goes to no.
explicit as (
  select
    choices.*,
    case when common.identifier is null then '' else choices.subject end as scope,
    max(case when state = 'subscribed' then as_of end) over (partition by subject, channel) as last_yes_at
  from choices
  left join common_identifiers as common
    on common.identifier = concat(case when channel = 'email' then 'email:' else 'phone:' end, address)
  where state in ('unsubscribed', 'redacted') or (state = 'subscribed' and is_last)
)

select
  channel,
  address,
  scope,
  case when state = 'subscribed' then 'subscribed' else 'unsubscribed' end as state,
  source,
  subject,
  as_of as chosen_at,
  -- The same record has since said yes at another address, as when someone changes their email and subscribes again.
  state <> 'subscribed' and coalesce(last_yes_at > as_of, false) as is_superseded
from (
  select
    explicit.*,
    row_number() over (partition by channel, address, scope order by as_of desc, state = 'subscribed', subject, nth) as place
  from explicit
) as placed
where place = 1
