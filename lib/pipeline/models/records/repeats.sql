-- One row for each record whose facts give way to an earlier delivery of the same event.
-- A record that the queue delivered twice has one id for both, and is no repeat of itself.
select record_id
from arrivals
group by record_id
having max(case when is_earliest then 1 else 0 end) = 0
