-- One row for each refund, in its order's currency.
select subject, source, order_id, id, refunded_at, failed_at, currency, amount, returned, returned_tax
from refund_worths
