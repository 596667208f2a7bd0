-- One row for what each subject last said about each channel and address.
select statements.subject, source, owners.profile_id, channel, address, state, opt_in_level, as_of as updated_at
from (
  select consent_statements.*, max(nth) over (partition by subject, channel, address) as last_nth from consent_statements
) as statements
left join owners on owners.subject = statements.subject
where nth = last_nth
