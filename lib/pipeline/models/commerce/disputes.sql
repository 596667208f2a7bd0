-- One row for each dispute. A dispute known only from its charge is listed until that charge has a dispute with an id.
select subject, source, id, order_id, opened_at, status, reason, currency, amount
from (select latest_disputes.*, count(*) over (partition by subject) as of_subject from latest_disputes) as disputes
where subject like 'dispute:%' or (is_provisional and of_subject = 1)
