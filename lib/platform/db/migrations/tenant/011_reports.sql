-- Each sale and each reversal of one. Amounts are in the tenant's currency, and null where the order has no rate.
create table sales_lines (
  subject text collate "C" not null,
  step integer not null,
  source text not null,
  order_id text not null,
  profile_id text collate "C",
  kind text not null,
  occurred_at timestamptz not null,
  -- A sale's place among its buyer's orders that stand. With these, people are counted without a distinct or a join.
  order_number integer,
  previous_order_at timestamptz,
  -- The buyer's cohort, on each line of an order that counts toward it.
  first_order_at timestamptz,
  is_cancelled boolean not null,
  taxes_included boolean not null,
  rate numeric,
  gross_sales numeric generated always as (case when kind = 'sale' then net_sales - discounts else 0 * net_sales end) stored,
  discounts numeric,
  returns numeric generated always as (case when kind = 'sale' then 0 * net_sales else net_sales end) stored,
  net_sales numeric,
  shipping numeric,
  tax numeric,
  total_sales numeric generated always as (net_sales + shipping + tax) stored,
  refunded numeric,
  primary key (subject, step)
);
create index on sales_lines (occurred_at);

-- Monthly recurring revenue is in the tenant's currency, and null unless the subscription pays a known amount.
create table subscription_changes (
  subject text collate "C" not null,
  step integer not null,
  source text not null,
  subscription_id text not null,
  profile_id text collate "C",
  changed_at timestamptz not null,
  paying_since timestamptz not null,
  was_paying boolean not null,
  is_paying boolean not null,
  previous_mrr numeric,
  mrr numeric,
  primary key (subject, step)
);
create index on subscription_changes (changed_at);
