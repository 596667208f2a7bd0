-- One row for each person whom a subject shows a common identifier to have been seen with, as hashes.
-- `person` is null where the other value is common too, because a slice then need not hold all that is known of it.
select distinct
  companions.subject,
  md5(companions.identifier) as hash,
  companions.type,
  case when other.identifier is null then md5(concat(companions.identifier, ' ', companions.person)) end as person
from companions
join common_identifiers as common on common.identifier = companions.identifier
left join common_identifiers as other on other.identifier = companions.companion
