import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import { countsByReason } from './figures.ts';
import { isSegmentDeletedSql, ofSegmentSql } from './namesakes.ts';
import type { DestinationWithSettings } from './state.ts';

const change = z.enum(['entered', 'exited']);

export const pastDeliverySchema = z.object({
  number: z.int(),
  id: z.string(),
  segment: z.string(),
  is_segment_deleted: z.boolean(),
  change,
  status: z.enum(['sending', 'accepted', 'confirmed']),
  profiles: z.int().describe('With those that were rejected'),
  rejected: z.int(),
  unnamed: countsByReason.describe('Failures that the destination counted but did not name, by reason'),
  correlation_id: z.string(),
  created_at: instant,
  delivered_at: instant.nullable(),
  confirmed_at: instant.nullable(),
});
export type PastDelivery = z.output<typeof pastDeliverySchema>;

export const rejectedRowSchema = z.object({
  segment: z.string(),
  is_segment_deleted: z.boolean(),
  profile_id: z.string(),
  change,
  reason: z.string(),
  rejected_at: instant,
  attempts: z.int().describe('For a removal: how often it has been refused'),
  retry_at: instant.nullable().describe('For a removal: when it is tried again'),
});
export type RejectedRow = z.output<typeof rejectedRowSchema>;

export interface HistoryFilter<Cursor> {
  segment?: string;
  cursor?: Cursor;
  limit: number;
}

/** A page of a destination's deliveries, newest first. */
export function readDeliveries(
  db: Queryable,
  place: DestinationWithSettings,
  filter: HistoryFilter<number>,
): Promise<PastDelivery[]> {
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
  place: DestinationWithSettings,
  filter: HistoryFilter<[string, string]>,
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
