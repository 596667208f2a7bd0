-- One row for each profile and channel, with the address that messages go to: the trait `email` or `phone`.
select
  traits.profile_id,
  case when traits.name = 'email' then 'email' else 'sms' end as channel,
  coalesce(spellings.canonical, replace(traits.value, '"', '')) as address
from profile_traits as traits
left join email_spellings as spellings on spellings.profile_id = traits.profile_id and spellings.value = traits.value
where traits.name in ('email', 'phone')
