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

/**
 * A webhook that was made through the API. Its `secret` is the id of a secret that webhook-secrets.ts keeps. Release
 * 0.1.0 stored neither `created_at` nor `moved_at`.
 */
export type SavedWebhook = z.output<typeof webhookSettings> & {
  id: string;
  created_at?: Instant;
  /** When its URL last changed. */
  moved_at?: Instant;
  /** How many times the webhook has moved to a new receiver, which holds nobody yet. */
  receiver?: number;
};

/** A destination's settings with their version. There is no version if nothing has been set through the API. */
export type VersionedSettings = DestinationSettings & { version?: number };

/** What has been set by API under a name. */
export interface SavedDestination {
  name: string;
  /** Null for a configured destination, which can only be given more segments. */
  webhook: Omit<SavedWebhook, 'segments'> | null;
  segments: string[];
}

/**
 * All of a tenant's destinations, each with all of its segments. A configured destination hides a saved destination of
 * the same name. A new segment that reuses the name of an attached segment is not itself attached.
 */
export async function destinationsOf(
  db: Queryable,
  tenant: string,
  settings: Tenant,
): Promise<Record<string, VersionedSettings>> {
  const destinations: Record<string, VersionedSettings> = { ...settings.destinations };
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

/** A saved webhook's id, which tells its history from that of a deleted webhook of the same name. Otherwise null. */
export function webhookIdOf(settings: DestinationSettings): string | null {
  return isSavedWebhook(settings) ? settings.id : null;
}

/** Looks a destination up by name, and throws a NotFoundError if there is none. */
export function destinationNamed(destinations: Record<string, VersionedSettings>, name: string): VersionedSettings {
  const settings = lookUp(destinations, name);
  if (settings) return settings;
  throw new NotFoundError('unknown_destination', `No such destination. ${suggest(name, Object.keys(destinations))}`);
}
