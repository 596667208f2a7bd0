-- One row for each known version of an order that may have been edited, with how it differs from the version before. A
-- version that lists all additions stands in for those before it.
with edited as (
  select subject from orders_facts where is_versioned
  group by subject having min(total) <> max(total) or min(sales) <> max(sales)
  union
  select subject from latest_order_edits where quantity_change > 0 or basis = 'agreement'
),

stated as (
  select
    facts.*,
    coalesce(facts.sales, facts.total - coalesce(facts.tax, 0) - coalesce(facts.shipping, 0)) as goods,
    row_number() over (partition by facts.subject order by facts.as_of, facts.tiebreak) as nth
  from orders_facts as facts
  join edited on edited.subject = facts.subject
  where facts.is_versioned and facts.total is not null and not exists (
    select 1 from withheld
    where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject)
),

compared as (
  select
    subject, record_id, as_of,
    row_number() over life as version,
    lag(as_of) over life as since,
    coalesce(lists_additions, false) as lists_additions,
    total - lag(total) over life as total,
    case when sales is null and lag(sales) over life is not null then 0 else goods - lag(goods) over life end as sales,
    coalesce(gross_sales - sales - lag(gross_sales - sales) over life, 0) as discounts,
    coalesce(tax - lag(tax) over life, 0) as tax
  from (
    select stated.*, max(case when lists_additions then nth else 1 end) over (partition by subject) as first_needed
    from stated
  ) as numbered
  where nth >= first_needed
  window life as (partition by subject order by nth)
),

-- Goods that came in while others went back unpaid for are an exchange, and share its date.
exchanges as (
  select compared.subject, compared.version, max(refunds.refunded_at) as exchanged_at
  from compared
  join refund_worths as refunds on refunds.subject = compared.subject
  where refunds.credit > 0 and refunds.first_as_of > compared.since and refunds.first_as_of <= compared.as_of
  group by compared.subject, compared.version
)

select compared.*, coalesce(exchanges.exchanged_at, compared.as_of) as changed_at, purchases.placed_at, purchases.taxes_included
from compared
join purchases on purchases.subject = compared.subject
left join exchanges on exchanges.subject = compared.subject and exchanges.version = compared.version
