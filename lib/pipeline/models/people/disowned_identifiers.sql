-- One row for each identifier that a profile's records give, but whose link to the profile was refused. A household's
-- phone is still a way to reach the person, unless only a public key gave it. An identifier that an operator split off
-- or blocked is not, and `is_denied`. An email is listed in each spelling that the profile's traits have for it.
with refused as (
  select profile_id, to_identifier as identifier, refusal from identity_links where refusal is not null
),

spelled as (
  select * from refused
  union all
  select refused.profile_id, concat('email:', replace(spellings.value, '"', '')), refused.refusal
  from refused
  join email_spellings as spellings
    on spellings.profile_id = refused.profile_id and concat('email:', spellings.canonical) = refused.identifier
)

select profile_id, identifier, max(case when refusal in ('separated', 'blocked') then 1 else 0 end) = 1 as is_denied
from spelled
group by profile_id, identifier
