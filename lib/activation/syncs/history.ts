import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Change } from '../destinations/destination.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import { isSegmentDeletedSql, ofSegmentSql } from './namesakes.ts';
import type { Destined } from './state.ts';

export interface PastDelivery {
  number: number;
  id: string;
  segment: string;
  is_segment_deleted: boolean;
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
  is_segment_deleted: boolean;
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
export function readDeliveries(db: Queryable, place: Destined, filter: Filter<number>): Promise<PastDelivery[]> {
  return db.query(
    `select number, id, segment, change, status, profile_count as profiles, rejected_count as rejected, unnamed,
       correlation_id, created_at, delivered_at, confirmed_at, ${isSegmentDeletedSql('deliveries')} as is_segment_deleted
     from tributary.deliveries
     where (tenant, destination) = ($1, $2) and ${ofSegmentSql('deliveries', '$3')} and ($4::int is null or number < $4)
       and webhook_id is not distinct from $6
     order by number desc limit $5`,
    [place.tenant, place.destination, filter.segment, filter.cursor, filter.limit, webhookIdOf(place.settings)],
  );
}

export function readRejections(
  db: Queryable,
  place: Destined,
  filter: Filter<[string, string]>,
): Promise<RejectedRow[]> {
  return db.query(
    `select segment, profile_id, change, reason, rejected_at, attempts, retry_at, ${isSegmentDeletedSql('audiences')} as is_segment_deleted
     from tributary.rejections join tributary.audiences on id = audience
     where (tenant, destination) = ($1, $2) and ${ofSegmentSql('audiences', '$3')} and (segment, profile_id) > ($4, $5)
       and webhook_id is not distinct from $7
     order by segment, profile_id limit $6`,
    [
      place.tenant,
      place.destination,
      filter.segment,
      ...(filter.cursor ?? ['', '']),
      filter.limit,
      webhookIdOf(place.settings),
    ],
  );
}
