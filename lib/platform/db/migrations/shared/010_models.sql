-- Each tenant's last fit. It holds parameters and aggregates, and nothing about any one person.
create table models (
  tenant text primary key,
  v integer not null,
  fitted_at timestamptz not null,
  as_of date not null,
  -- Those that it was fitted under.
  settings text not null,
  report json not null
);
