-- One row for each dispute. What a lost one takes back is in lost_disputes.
select subject, source, id, order_id, opened_at, status, reason, currency, amount
from latest_disputes
where subject like 'dispute:%'
