-- Amounts are in the row's own currency, except where a column's name starts with tenant_.
create table orders (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  name text,
  placed_at timestamptz not null,
  cancelled_at timestamptz,
  financial_status text,
  fulfillment_status text,
  is_test boolean not null,
  currency text,
  total numeric,
  current_total numeric,
  discounts numeric,
  tax numeric,
  shipping numeric,
  refunded numeric not null,
  net_sales numeric,
  rate numeric,
  is_missing_rate boolean not null,
  tenant_spent numeric,
  tenant_net_sales numeric,
  record_id text not null
);
create index on orders (profile_id, placed_at);

create table order_lines (
  subject text collate "C" not null,
  source text not null,
  order_id text not null,
  id text not null,
  product_id text,
  variant_id text,
  sku text,
  title text,
  quantity integer,
  current_quantity integer,
  price numeric,
  discount numeric,
  tax numeric,
  is_gift_card boolean not null,
  primary key (subject, id)
);

create table order_edits (
  subject text collate "C" not null,
  source text not null,
  order_id text not null,
  id text not null,
  line_id text not null,
  quantity_change integer,
  edited_at timestamptz not null
);
create index on order_edits (subject);

create table refunds (
  subject text collate "C" not null,
  source text not null,
  order_id text not null,
  id text not null,
  refunded_at timestamptz not null,
  failed_at timestamptz,
  currency text,
  amount numeric,
  returned numeric,
  returned_tax numeric,
  primary key (subject, id)
);

-- Every charge, whether or not it counts as an order.
create table payments (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  paid_at timestamptz not null,
  status text,
  is_test boolean not null,
  currency text not null,
  amount numeric not null,
  captured numeric not null,
  refunded numeric not null,
  linked_order_id text,
  record_id text not null
);

create table payment_intents (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  status text,
  currency text not null,
  amount numeric not null,
  received numeric,
  payment_id text
);

create table disputes (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  order_id text,
  opened_at timestamptz,
  status text,
  reason text,
  currency text,
  amount numeric
);

create table checkouts (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  started_at timestamptz not null,
  completed_at timestamptz,
  status text not null,
  currency text,
  total numeric
);
create index on checkouts (profile_id);

create table subscriptions (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  status text,
  started_at timestamptz,
  period_ends_at timestamptz,
  cancels_at timestamptz,
  ended_at timestamptz,
  currency text,
  amount numeric,
  billing_interval text,
  billing_interval_count integer
);
create index on subscriptions (profile_id);

create table invoices (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  profile_id text collate "C",
  subscription_id text,
  status text,
  issued_at timestamptz,
  paid_at timestamptz,
  attempts integer,
  currency text not null,
  total numeric,
  paid numeric
);
create index on invoices (profile_id);

create table products (
  subject text collate "C" primary key,
  source text not null,
  id text not null,
  title text,
  vendor text,
  product_type text,
  status text,
  is_deleted boolean not null
);

create table variants (
  subject text collate "C" not null,
  source text not null,
  product_id text not null,
  id text not null,
  title text,
  sku text,
  price numeric,
  inventory_item_id text,
  primary key (subject, id)
);

create table inventory_levels (
  subject text collate "C" not null,
  source text not null,
  inventory_item_id text not null,
  location_id text not null,
  available integer,
  updated_at timestamptz not null,
  primary key (subject, location_id)
);
