-- One row for each identifier seen with more people than its type allows, counted by any one other type. A stored mark
-- is an input only while subjects outside the slice still prove it: see lib/pipeline/slice/common-marks.ts.
select identifier
from companions
group by identifier, max_people, type
having count(distinct person) > max_people
union
select identifier from stored_common_identifiers
