-- One row for each subject, channel and address, with the subject's latest explicit choice. A tie goes to no.
-- The latest row for an address, whoever's it is, is the choice that stands for that address.
with statements as (
  select
    consent_statements.*,
    owners.profile_id,
    owners.identifier as lead,
    nth = max(nth) over (partition by consent_statements.subject, channel, address) as is_current
  from consent_statements
  left join owners on owners.subject = consent_statements.subject
),

-- A record that only repeats its state, with no date for it, has made no new choice.
choices as (
  select statements.*, nth = max(nth) over (partition by subject, channel, address) as is_last
  from statements
  where coalesce(is_dated, false) or state <> coalesce(previous, '')
),

-- With double opt-in, a box ticked at the checkout is no yes while the customer's record says that it awaits confirmation.
awaited as (
  select profile_id, source, channel, address, max(as_of) as as_of
  from statements
  where state = 'pending' and is_current
  group by profile_id, source, channel, address
),

-- A state that is neither, such as pending, withdraws its own record's yes, and never a no.
explicit as (
  select choices.*
  from choices
  left join awaited
    on awaited.profile_id = choices.profile_id and awaited.source = choices.source
      and awaited.channel = choices.channel and awaited.address = choices.address
  where state in ('unsubscribed', 'redacted') or (
    state = 'subscribed' and is_last and not (
      (choices.subject like 'order:%' or choices.subject like 'checkout:%')
      and coalesce(awaited.as_of >= choices.as_of - interval 1 hour, false)
    )
  )
),

placed as (
  select
    explicit.*,
    max(case when state = 'subscribed' then as_of end) over (partition by subject, channel) as subject_yes_at,
    max(case when state = 'subscribed' then as_of end) over (partition by lead, channel) as lead_yes_at,
    row_number() over (partition by subject, channel, address order by as_of desc, state = 'subscribed', nth) as place
  from explicit
)

select
  subject,
  source,
  channel,
  address,
  case when state = 'subscribed' then 'subscribed' else 'unsubscribed' end as state,
  as_of as chosen_at,
  -- The same record has since said yes at another address, as when someone changes their email and subscribes again.
  -- After a no that named no address, so may any record under the same id.
  state <> 'subscribed' and coalesce(case when is_general then lead_yes_at else subject_yes_at end > as_of, false) as is_superseded
from placed
where place = 1
