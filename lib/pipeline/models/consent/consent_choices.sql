-- One row for each subject, channel and address, with the subject's latest explicit choice. A tie goes to the opt-out.
-- The latest row for an address, whichever subject it belongs to, is the choice that stands for that address.
with statements as (
  select
    consent_statements.*,
    -- A customer first seen with an undated opt-in may have had it since their creation, so it undoes no later opt-out.
    case
      when nth = 1 and state = 'subscribed' and is_dated = false and created.created_at < as_of then created.created_at
      else as_of
    end as chosen_at,
    owners.profile_id,
    coalesce(owners.identifier, consent_statements.identifier) as lead,
    nth = max(nth) over (partition by consent_statements.subject, channel, address) as is_current
  from consent_statements
  left join owners on owners.subject = consent_statements.subject
  left join (select subject, min(created_at) as created_at from latest_customers group by subject) as created
    on created.subject = consent_statements.subject
),

-- A record that only repeats its state, with no date for it, has made no new choice.
choices as (
  select statements.*, nth = max(nth) over (partition by subject, channel, address) as is_last
  from statements
  where coalesce(is_dated, false) or state <> coalesce(previous, '')
),

-- A box ticked at a checkout is not an opt-in if the shop's later list of customers has the person as not subscribed.
-- With double opt-in, it also does not count while the customer's record says that confirmation is awaited.
unticked as (
  select owners.profile_id, facts.channel, facts.address, max(facts.as_of) as as_of
  from consents_facts as facts
  join owners on owners.subject = facts.subject
  where facts.state = 'unticked' and not exists (
    select 1 from withheld where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject
  )
  group by owners.profile_id, facts.channel, facts.address
),

awaited as (
  select profile_id, source, channel, address, max(as_of) as as_of
  from statements
  where state = 'pending' and is_current
  group by profile_id, source, channel, address
),

-- Any other state, such as pending, withdraws its own record's opt-in, but never an opt-out.
explicit as (
  select choices.*
  from choices
  left join unticked
    on unticked.profile_id = choices.profile_id and unticked.channel = choices.channel and unticked.address = choices.address
  left join awaited
    on awaited.profile_id = choices.profile_id and awaited.source = choices.source
      and awaited.channel = choices.channel and awaited.address = choices.address
  where state in ('unsubscribed', 'redacted') or (
    state = 'subscribed' and is_last and not (
      (choices.subject like 'order:%' or choices.subject like 'checkout:%')
      and coalesce(unticked.as_of >= choices.as_of or awaited.as_of >= choices.as_of - interval 1 hour, false)
    )
  )
),

placed as (
  select
    explicit.*,
    max(case when state = 'subscribed' then chosen_at end) over (partition by subject, channel) as subject_yes_at,
    max(case when state = 'subscribed' then chosen_at end) over (partition by lead, channel) as lead_yes_at,
    row_number() over (partition by subject, channel, address order by as_of desc, state = 'subscribed', nth) as place
  from explicit
)

select
  subject,
  source,
  channel,
  address,
  case when state = 'subscribed' then 'subscribed' else 'unsubscribed' end as state,
  chosen_at,
  -- An opt-out is superseded if the same subject has since opted in at another address, as when someone changes their
  -- email and subscribes again. If the opt-out named no address, any subject under the same id can supersede it.
  state <> 'subscribed' and coalesce(case when is_general then lead_yes_at else subject_yes_at end > chosen_at, false) as is_superseded
from placed
where place = 1
