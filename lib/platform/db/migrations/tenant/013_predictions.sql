-- One row for each profile with a published prediction. Amounts are in the tenant's currency.
create view predictions as
select
  profile_id,
  (data->>'probability_alive')::double precision as probability_alive,
  (data->>'expected_purchases')::double precision as expected_purchases,
  (data->>'expected_purchase_value')::numeric as expected_purchase_value,
  (data->>'lifetime_value')::numeric as lifetime_value,
  (data->>'cluster')::integer as cluster
from scores join profiles on profiles.id = profile_id
where family = 'predictions';

-- One row for each profile and propensity model.
create view propensities as
select profile_id, key as name, value::double precision as probability
from scores join profiles on profiles.id = profile_id, jsonb_each(data->'propensity')
where family = 'predictions';

-- One row for each profile and segment that it is outside of.
create view lookalikes as
select profile_id, key as segment, value::double precision as percentile
from scores join profiles on profiles.id = profile_id, jsonb_each(data->'lookalike')
where family = 'predictions';
