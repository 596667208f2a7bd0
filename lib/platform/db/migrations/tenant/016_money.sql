alter table orders
  add column spent numeric,
  add column disputed numeric not null default 0,
  add column is_misdated boolean not null default false;

alter table order_lines add column discount_tax numeric;

-- An edit can add gross sales too, so the model works these out. They keep the values that they have.
alter table sales_lines alter column gross_sales drop expression, alter column returns drop expression;

-- Release 0.1.0 leaves the two to the database, and goes on writing while this one is deployed.
create function split_net_sales() returns trigger language plpgsql as $$
begin
  new.gross_sales = case when new.kind = 'sale' then new.net_sales - new.discounts else 0 * new.net_sales end;
  new.returns = case when new.kind = 'sale' then 0 * new.net_sales else new.net_sales end;
  return new;
end $$;
create trigger split_net_sales before insert on sales_lines
for each row when (new.gross_sales is null and new.returns is null and new.net_sales is not null)
execute function split_net_sales();

-- Units that were added to a line after its order was placed, or below zero taken off it.
create table line_changes (
  subject text collate "C" not null,
  line_id text not null,
  occurred_at timestamptz not null,
  units integer not null,
  -- Those of the line's earlier changes in the same direction.
  units_before integer not null
);
create index on line_changes (subject, line_id);
create index on line_changes (occurred_at);

-- Fill, now and when the deploy finishes.
update orders set is_misdated = true where placed_at < '1980-01-01 00:00Z';

-- Until the orders are worked out again, what has come off one stays on the day of the order.
delete from line_changes;
insert into line_changes
select subject, line_id, placed_at, units, 0
from (
  select subject, lines.id as line_id, placed_at,
    case when cancelled_at is null then greatest(least(current_quantity, quantity), 0) else 0 end - quantity as units
  from order_lines as lines join orders using (subject) where quantity > 0) as lines
where units < 0;
