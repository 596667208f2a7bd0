import { randomUUID } from 'node:crypto';
import type { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError, NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { checkVersion, type Saved, whenCaughtUp } from '../../platform/journal/saved.ts';
import type { Platform } from '../../platform/platform.ts';
import { segmentNamed, tenantSegments } from '../../records/segments/definitions.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import {
  destinationNamed,
  destinationsOf,
  isSavedWebhook,
  type SavedDestination,
  type SavedWebhook,
  type Versioned,
} from '../destinations/tenant-destinations.ts';
import type { savedWebhookSettings } from '../destinations/webhook/index.ts';
import { checkPublicUrl, type ResolveHost } from '../destinations/webhook/public-address.ts';
import { changeState, HEALTHY } from './state.ts';
import { makeWebhookSecret } from './webhook-secrets.ts';

/** `segment_ids` has those of its segments that have one. */
type Entry = SavedDestination & { segment_ids?: Record<string, string>; at: Instant };
type SavedDestinationStore = Pick<Platform, 'db' | 'journal'> & { tenant: string };
type Saving = SavedDestinationStore &
  Pick<Platform, 'now'> & {
    settings: Tenant;
    resolveHost?: ResolveHost;
    /** The one that the caller read, if the change is to be of that alone. */
    version?: number;
  };
type Webhook = z.output<typeof savedWebhookSettings>;

const SAVED: Saved<Entry> = { journal: 'saved-destinations', apply };
const MOST_WEBHOOKS = 50;
const AFRESH = { ...HEALTHY, pause: null, wants_resync: false, synced_at: null, last_test: null };

/** Returns its secret. */
export async function createWebhook(request: Saving, name: string, webhook: Webhook): Promise<string> {
  const { db, journal, tenant, resolveHost, now } = request;
  await checkPublicUrl(webhook.url, resolveHost);
  let secret = '';
  await write(request, name, async (destinations) => {
    if (lookUp(destinations, name))
      throw new ConflictError('destination_exists', 'A destination has this name. Choose another.');
    if (Object.values(destinations).filter(isSavedWebhook).length >= MOST_WEBHOOKS)
      throw new ConflictError('too_many_destinations', `${MOST_WEBHOOKS} are saved already. Delete one first.`);
    const made = await makeWebhookSecret(journal, tenant);
    secret = made.secret;
    // An earlier one of this name may have ended badly.
    await changeState(db, { tenant, destination: name }, AFRESH);
    return { ...webhook, type: 'webhook', id: randomUUID(), secret: made.id, created_at: now().toISOString() };
  });
  return secret;
}

/** A new URL is the same receiver, which holds what it was sent, unless `isNewReceiver`. */
export async function editWebhook(
  request: Saving,
  name: string,
  webhook: Webhook,
  isNewReceiver = false,
): Promise<void> {
  const { db, tenant, resolveHost, now } = request;
  await checkPublicUrl(webhook.url, resolveHost);
  let hasMoved = false;
  await write(request, name, async (destinations) => {
    const before = savedWebhook(destinations, name);
    hasMoved = before.url !== webhook.url;
    // So the same request made twice sends nobody twice.
    if (!hasMoved) return { ...before, ...webhook };
    const receiver = isNewReceiver ? (before.receiver ?? 0) + 1 : before.receiver;
    return { ...before, ...webhook, receiver, moved_at: now().toISOString() };
  });
  // The test and the waits were of the old address.
  if (hasMoved)
    await changeState(db, { tenant, destination: name }, { last_test: null, next_attempt_at: null, is_held: false });
}

/** Returns the new secret. */
export async function replaceSecret(request: Saving, name: string): Promise<string> {
  let secret = '';
  await write(request, name, async (destinations) => {
    const before = savedWebhook(destinations, name);
    const made = await makeWebhookSecret(request.journal, request.tenant);
    secret = made.secret;
    return { ...before, secret: made.id };
  });
  return secret;
}

export async function deleteWebhook(request: Saving, name: string): Promise<void> {
  await write(request, name, async (destinations) => {
    savedWebhook(destinations, name);
    return null;
  });
  // For one in tributary.yml that may take its name.
  await changeState(request.db, { tenant: request.tenant, destination: name }, AFRESH);
}

export function attachSegment(request: Saving, name: string, segment: string): Promise<void> {
  return write(request, name, async (destinations) => {
    const before = destinationNamed(destinations, name);
    return { ...before, segments: [...before.segments, segment] };
  });
}

export function detachSegment(request: Saving, name: string, segment: string): Promise<void> {
  return write(request, name, async (destinations) => {
    const before = destinationNamed(destinations, name);
    if (!before.segments.includes(segment))
      throw new NotFoundError('not_attached', 'This segment is not sent to this destination.');
    if (lookUp(request.settings.destinations, name)?.segments.includes(segment))
      throw new ConflictError(
        'destination_configured',
        'It is attached in tributary.yml. Change it there, and deploy.',
      );
    return { ...before, segments: before.segments.filter((other) => other !== segment) };
  });
}

/** Brings the database up to the journal, as after it was lost. */
export function replaySavedDestinations(keeping: SavedDestinationStore): Promise<void> {
  return whenCaughtUp(keeping, SAVED, async () => {});
}

function savedWebhook(destinations: Record<string, DestinationSettings>, name: string): SavedWebhook {
  const settings = destinationNamed(destinations, name);
  if (isSavedWebhook(settings)) return settings;
  throw new ConflictError('destination_configured', 'It is set in tributary.yml. Change it there, and deploy.');
}

/** `change` gives the destination as it is to be, or null if it is to go. */
function write(
  request: Saving,
  name: string,
  change: (destinations: Record<string, DestinationSettings>) => Promise<Versioned | SavedWebhook | null>,
): Promise<void> {
  const { tenant, settings, now, version } = request;
  return whenCaughtUp(request, SAVED, async (session, save) => {
    const destinations = await destinationsOf(session, tenant, settings);
    if (version !== undefined) checkVersion('destination', destinationNamed(destinations, name).version ?? 0, version);
    const after = await change(destinations);
    const [before, configured] = [destinations, settings.destinations].map((all) => lookUp(all, name)?.segments);
    const segments = [...new Set(after?.segments)].filter((segment) => !configured?.includes(segment));
    const known = await tenantSegments(session, tenant, settings);
    for (const segment of segments) if (!before?.includes(segment)) segmentNamed(known, segment);
    const webhook = after && isSavedWebhook(after) ? { ...after, segments: undefined, version: undefined } : null;
    const ids = await session.query<{ name: string; id: string }>(
      'select name, id from tributary.saved_segments where tenant = $1 and name = any($2) and id is not null',
      [tenant, segments],
    );
    const segment_ids = Object.fromEntries(ids.map(({ name, id }) => [name, id]));
    await save({ name, webhook, segments, segment_ids, at: now().toISOString() });
  });
}

async function apply(transaction: Queryable, tenant: string, entry: Entry, version: number): Promise<void> {
  const { name, webhook, segments, segment_ids = {} } = entry;
  await transaction.query('delete from tributary.saved_destinations where (tenant, name) = ($1, $2)', [tenant, name]);
  if (!webhook && segments.length === 0) return;
  await transaction.query(
    `insert into tributary.saved_destinations (tenant, name, webhook, segments, segment_ids, version)
     values ($1, $2, $3, $4, $5, $6)`,
    [tenant, name, webhook, segments, segment_ids, version],
  );
}
