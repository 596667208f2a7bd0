-- One row for each purchase, with its buyer and its worth in the tenant's currency. Refunds take the rate of the day
-- of the order, so that a full refund leaves nothing.
with rated as (
  select
    purchases.*,
    settings.places,
    case when purchases.currency = settings.currency then cast(1 as decimal(18, 10)) else rates.rate end as rate,
    balances.net_sales,
    balances.spent,
    balances.disputed
  from purchases
  join order_balances as balances on balances.subject = purchases.subject and balances.is_last
  cross join settings
  left join rates
    on rates.currency = purchases.currency and purchases.placed_at >= rates.valid_from and purchases.placed_at < rates.valid_to
)

select
  rated.subject,
  source,
  id,
  owners.profile_id,
  name,
  placed_at,
  cancelled_at,
  financial_status,
  fulfillment_status,
  is_test,
  currency,
  total,
  current_total,
  discounts,
  tax,
  shipping,
  refunded,
  net_sales,
  rate,
  rate is null as is_missing_rate,
  -- Each branch is cast, or DuckDB would drop places to find the branches a common type.
  case places
    when 0 then try_cast(round(spent * rate, 0) as decimal(19, 4))
    when 3 then try_cast(round(spent * rate, 3) as decimal(19, 4))
    else try_cast(round(spent * rate, 2) as decimal(19, 4))
  end as tenant_spent,
  case places
    when 0 then try_cast(round(net_sales * rate, 0) as decimal(19, 4))
    when 3 then try_cast(round(net_sales * rate, 3) as decimal(19, 4))
    else try_cast(round(net_sales * rate, 2) as decimal(19, 4))
  end as tenant_net_sales,
  record_id,
  spent,
  coalesce(disputed, 0) as disputed,
  -- A date before DAWN, in lib/core/values/time.ts, is not believed.
  placed_at < timestamp '1980-01-01 00:00:00' as is_misdated
from rated
left join owners on owners.subject = rated.subject
