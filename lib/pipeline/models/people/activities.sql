-- One row for each computed trait and each event, order or line in its window, with the value that the trait reads.
with from_events as (
  select
    traits.name, events.profile_id, events.subject, events.id, events.occurred_at,
    case traits.field
      when 'name' then events.name
      when 'source' then events.source
      when 'properties' then get_json_object(events.properties, traits.path)
      when 'context' then get_json_object(events.context, traits.path)
    end as value
  from computed_traits as traits
  join events on traits.activity = 'events' and events.name = coalesce(traits.event, events.name)
),

from_orders as (
  select
    traits.name, orders.profile_id, orders.subject, orders.id, orders.placed_at,
    case traits.field
      when 'total_spent' then cast(orders.tenant_spent as string)
      when 'net_sales' then cast(orders.tenant_net_sales as string)
      when 'source' then orders.source
    end
  from computed_traits as traits
  join orders on traits.activity = 'orders' and orders.cancelled_at is null
  where not (orders.is_misdated and coalesce(traits.field, '') = 'placed_at')
),

from_lines as (
  select
    traits.name, orders.profile_id, orders.subject, order_lines.id, orders.placed_at,
    case traits.field
      when 'quantity' then cast(order_lines.quantity as string)
      when 'title' then order_lines.title
      when 'sku' then order_lines.sku
      when 'product_id' then order_lines.product_id
    end
  from computed_traits as traits
  join orders on traits.activity = 'order_lines' and orders.cancelled_at is null
  join order_lines on order_lines.subject = orders.subject
)

select
  found.name,
  found.profile_id,
  found.subject,
  found.id,
  found.occurred_at,
  case
    when traits.field is null then ''
    when traits.field in ('occurred_at', 'placed_at')
      then concat(replace(substr(cast(found.occurred_at as string), 1, 19), ' ', 'T'), 'Z')
    else found.value
  end as value,
  found.occurred_at + traits.days * interval '1' day as expires_at
from (select * from from_events union all select * from from_orders union all select * from from_lines) as found
join computed_traits as traits on traits.name = found.name
where found.profile_id is not null and (traits.since is null or found.occurred_at >= traits.since)
