-- One row for each attempt to collect a payment.
select intents.subject, source, id, owners.profile_id, status, currency, amount, received, payment_id
from latest_payment_intents as intents
left join owners on owners.subject = intents.subject
