-- One row for each request to export or erase.
select subject, source, request, as_of as requested_at, customer_id, email, phone, order_ids
from latest_privacy_requests
