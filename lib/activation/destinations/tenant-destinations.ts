import type { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { suggest } from '../../core/config/suggest.ts';
import { NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { segmentIdSql } from '../../records/segments/definitions.ts';
import type { DestinationSettings } from './registry.ts';
import type { webhookSettings } from './webhook/index.ts';

/** Its `secret` is the id of one in webhook-secrets.ts. Release 0.1.0 noted neither time. */
export type SavedWebhook = z.output<typeof webhookSettings> & {
  id: string;
  created_at?: Instant;
  /** When its URL last changed. */
  moved_at?: Instant;
  /** How often it has moved to a receiver that holds nobody yet. */
  receiver?: number;
};

/** One for which nothing is set by API has no version. */
export type Versioned = DestinationSettings & { version?: number };

/** What has been set by API under a name. */
export interface SavedDestination {
  name: string;
  /** Null for a configured destination, which can only be given more segments. */
  webhook: Omit<SavedWebhook, 'segments'> | null;
  segments: string[];
}

/**
 * All of a tenant's destinations, each with all of its segments. A configured one hides a saved one of its name. A
 * segment that has taken the name of one that was attached is not attached.
 */
export async function destinationsOf(
  db: Queryable,
  tenant: string,
  settings: Tenant,
): Promise<Record<string, Versioned>> {
  const destinations: Record<string, Versioned> = { ...settings.destinations };
  const saved = await db.query<SavedDestination & { version: number }>(
    `select name, webhook, version, array(
       select segment from unnest(segments) with ordinality as attached (segment, place)
       where segment_ids ->> segment is not distinct from ${segmentIdSql('$1', 'segment')} order by place) as segments
     from tributary.saved_destinations where tenant = $1 order by name`,
    [tenant],
  );
  for (const { name, webhook, segments, version } of saved) {
    const configured = lookUp(settings.destinations, name);
    if (webhook && !configured) destinations[name] = { ...webhook, segments, version };
    if (configured && !webhook)
      destinations[name] = { ...configured, segments: [...new Set([...configured.segments, ...segments])], version };
  }
  return destinations;
}

export function isSavedWebhook(settings: DestinationSettings): settings is SavedWebhook {
  return settings.type === 'webhook' && 'id' in settings;
}

/** What tells a destination's history from that of a deleted webhook of its name. */
export function webhookIdOf(settings: DestinationSettings): string | null {
  return isSavedWebhook(settings) ? settings.id : null;
}

/** Answers 404 if there is none. */
export function destinationNamed(destinations: Record<string, Versioned>, name: string): Versioned {
  const settings = lookUp(destinations, name);
  if (settings) return settings;
  throw new NotFoundError('unknown_destination', `No such destination. ${suggest(name, Object.keys(destinations))}`);
}
