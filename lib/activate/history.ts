import type { Queryable } from '../db/database.ts';
import type { Change } from '../destinations/destination.ts';
import type { Instant } from '../values/time.ts';
import type { Place } from './state.ts';

export interface PastDelivery {
  number: number;
  id: string;
  segment: string;
  change: Change;
  status: 'sending' | 'accepted' | 'confirmed';
  /** With those that were rejected. */
  profiles: number;
  rejected: number;
  /** Failures that the destination counted but did not name, by reason. */
  unnamed: Record<string, number>;
  correlation_id: string;
  created_at: Instant;
  delivered_at: Instant | null;
  confirmed_at: Instant | null;
}

export interface RejectedRow {
  segment: string;
  profile_id: string;
  change: Change;
  reason: string;
  rejected_at: Instant;
  /** For a removal: how often it has been refused, and when it is tried again. */
  attempts: number;
  retry_at: Instant | null;
}

export interface Filter<Cursor> {
  segment?: string;
  cursor?: Cursor;
  limit: number;
}

/** Newest first. */
export function readDeliveries(db: Queryable, place: Place, filter: Filter<number>): Promise<PastDelivery[]> {
  return db.query(
    `select number, id, segment, change, status, profile_count as profiles, rejected_count as rejected, unnamed,
       correlation_id, created_at, delivered_at, confirmed_at
     from tributary.deliveries
     where (tenant, destination) = ($1, $2) and segment = coalesce($3, segment) and ($4::int is null or number < $4)
     order by number desc limit $5`,
    [place.tenant, place.destination, filter.segment, filter.cursor, filter.limit],
  );
}

export function readRejections(db: Queryable, place: Place, filter: Filter<[string, string]>): Promise<RejectedRow[]> {
  return db.query(
    `select segment, profile_id, change, reason, rejected_at, attempts, retry_at
     from tributary.rejections join tributary.audiences on id = audience
     where (tenant, destination) = ($1, $2) and segment = coalesce($3, segment) and (segment, profile_id) > ($4, $5)
     order by segment, profile_id limit $6`,
    [place.tenant, place.destination, filter.segment, ...(filter.cursor ?? ['', '']), filter.limit],
  );
}
