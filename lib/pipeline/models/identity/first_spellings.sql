-- The profiles' traits, with an email at an international domain as it was first written. Destinations know a person
-- by that trait, and would take another spelling of it for a new address.
select
  traits.profile_id, traits.name, coalesce(spellings.first_written, traits.value) as value,
  traits.source, traits.subject, traits.as_of, traits.is_public
from profile_traits as traits
left join (select email_spellings.*, 'email' as name from email_spellings) as spellings
  on spellings.profile_id = traits.profile_id and spellings.name = traits.name and spellings.value = traits.value
