-- The currency and country that each tenant has had, as the journal has them: a JSON list, oldest first.
create table locales (tenant text primary key, periods jsonb not null);
