-- The payers, prices and coupons that each subscription's worth depends on.
create table billing_references (subject text collate "C" not null, target text collate "C" not null);
create index on billing_references (subject);
create index on billing_references (target);

-- Whether it had a discount whose terms have not arrived, before and after the change.
alter table subscription_changes
  add column lacked_discount boolean not null default false,
  add column lacks_discount boolean not null default false;
