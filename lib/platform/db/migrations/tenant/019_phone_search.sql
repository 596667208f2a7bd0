-- A phone that is only on an order's address is a trait and no identifier, and is searched for here.
create index on profiles (((traits ->> 'phone') collate "C"));
