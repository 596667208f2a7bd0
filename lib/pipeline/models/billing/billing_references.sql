-- One row for each subscription and each payer, price or coupon that its worth depends on, whether or not that has
-- arrived. A new record about the target marks the subscription stale.
select subject, payer as target from subscription_versions where payer is not null
union
select subject, price from subscription_lines where needs_tiers and price is not null
union
select subject, coupon from subscription_discounts where coupon is not null
