-- Segments saved by API, as the journal has them.
create table saved_segments (
  tenant text not null,
  name text not null,
  description text,
  rule json not null,
  saved_at timestamptz not null,
  primary key (tenant, name)
);

-- The last entry of each tenant's journal of segments that is reflected above.
create table saved_segment_positions (tenant text primary key, entry integer not null);

-- A segment's size at the end of each day, in the tenant's time zone, on which it began or changed.
create table segment_sizes (
  tenant text not null,
  segment text not null,
  day date not null,
  size integer not null,
  entered integer not null,
  exited integer not null,
  primary key (tenant, segment, day)
);
