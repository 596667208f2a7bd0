alter table syncs
  -- False until the pass reaches its end. One that is cut short goes on in the same row.
  add column is_finished boolean not null default true,
  -- Why its last attempt failed. One row stands for all the attempts of an outage.
  add column error text,
  add column failures integer not null default 0,
  add column last_failed_at timestamptz,
  -- True until the audience works again.
  add column is_failing boolean not null default false,
  -- The first reason that the destination gave for not taking a row.
  add column refusal text,
  -- Tells a saved webhook's history from that of a deleted one of its name. Null for a configured destination.
  add column webhook_id text;
create index on syncs (tenant, destination) where is_failing or not is_finished;

alter table audiences
  -- A saved webhook's target begins with its id.
  add column webhook_id text generated always as (substring(target from '^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}')) stored;

alter table deliveries add column webhook_id text;

-- The id in saved_segments of the segment that was meant, which tells it from a later one of its name.
alter table saved_destinations add column segment_ids jsonb not null default '{}';
alter table audiences add column segment_id text;
alter table syncs add column segment_id text;
alter table deliveries add column segment_id text;

-- Fill, now and when the deploy finishes.
update deliveries set webhook_id = audiences.webhook_id from audiences
where audiences.id = audience and audiences.webhook_id is not null and deliveries.webhook_id is null;

-- What came before the last sync whose audience has gone was a deleted namesake's.
update syncs set webhook_id = audiences.webhook_id from audiences
where (audiences.tenant, audiences.destination, audiences.segment) = (syncs.tenant, syncs.destination, syncs.segment)
  and audiences.webhook_id is not null and syncs.webhook_id is null and syncs.id > (
    select coalesce(max(sync), 0) from deliveries
    where (tenant, destination, segment) = (audiences.tenant, audiences.destination, audiences.segment) and audience is null);
