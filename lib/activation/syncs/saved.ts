import { randomUUID } from 'node:crypto';
import type { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError, NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { checkVersion, type SavedJournal, whenCaughtUp } from '../../platform/journal/saved.ts';
import type { Platform } from '../../platform/platform.ts';
import { segmentNamed, tenantSegments } from '../../records/segments/definitions.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import {
  destinationNamed,
  destinationsOf,
  isSavedWebhook,
  type SavedDestination,
  type SavedWebhook,
  type VersionedSettings,
} from '../destinations/tenant-destinations.ts';
import type { savedWebhookSettings } from '../destinations/webhook/index.ts';
import { checkPublicUrl, type ResolveHost } from '../destinations/webhook/public-address.ts';
import { changeState, HEALTHY } from './state.ts';
import { makeWebhookSecret } from './webhook-secrets.ts';

/** An entry in the journal of saved destinations. `segment_ids` has the id of each attached segment that has an id. */
type SavedDestinationEntry = SavedDestination & { segment_ids?: Record<string, string>; at: Instant };
type SavedDestinationStore = Pick<Platform, 'db' | 'journal'> & { tenant: string };
type SaveRequest = SavedDestinationStore &
  Pick<Platform, 'now'> & {
    settings: Tenant;
    resolveHost?: ResolveHost;
    /** The version that the caller read. If given, the change is refused when the destination has changed since. */
    version?: number;
  };
type Webhook = z.output<typeof savedWebhookSettings>;

const SAVED: SavedJournal<SavedDestinationEntry> = { journal: 'saved-destinations', apply };
const MOST_WEBHOOKS = 50;
const AFRESH = { ...HEALTHY, pause: null, wants_resync: false, synced_at: null, last_test: null };

/** Saves a new webhook, and returns its signing secret. */
export async function createWebhook(request: SaveRequest, name: string, webhook: Webhook): Promise<string> {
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
    // The state is reset, since an earlier destination of this name may have been paused or failing.
    await changeState(db, { tenant, destination: name }, AFRESH);
    return { ...webhook, type: 'webhook', id: randomUUID(), secret: made.id, created_at: now().toISOString() };
  });
  return secret;
}

/** Changes a saved webhook. A new URL is taken to hold what the old one was sent, unless `isNewReceiver` is set. */
export async function editWebhook(
  request: SaveRequest,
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
    // `isNewReceiver` counts only when the URL changes, so that repeating a request sends nobody twice.
    if (!hasMoved) return { ...before, ...webhook };
    const receiver = isNewReceiver ? (before.receiver ?? 0) + 1 : before.receiver;
    return { ...before, ...webhook, receiver, moved_at: now().toISOString() };
  });
  // The last test and any wait concerned the old URL.
  if (hasMoved)
    await changeState(db, { tenant, destination: name }, { last_test: null, next_attempt_at: null, is_held: false });
}

/** Gives a saved webhook a new signing secret, and returns it. */
export async function replaceSecret(request: SaveRequest, name: string): Promise<string> {
  let secret = '';
  await write(request, name, async (destinations) => {
    const before = savedWebhook(destinations, name);
    const made = await makeWebhookSecret(request.journal, request.tenant);
    secret = made.secret;
    return { ...before, secret: made.id };
  });
  return secret;
}

export async function deleteWebhook(request: SaveRequest, name: string): Promise<void> {
  await write(request, name, async (destinations) => {
    savedWebhook(destinations, name);
    return null;
  });
  // The state is reset for any destination in tributary.yml that takes this name later.
  await changeState(request.db, { tenant: request.tenant, destination: name }, AFRESH);
}

export function attachSegment(request: SaveRequest, name: string, segment: string): Promise<void> {
  return write(request, name, async (destinations) => {
    const before = destinationNamed(destinations, name);
    return { ...before, segments: [...before.segments, segment] };
  });
}

export function detachSegment(request: SaveRequest, name: string, segment: string): Promise<void> {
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

/** Replays the journal of saved destinations into the database, as is needed after the database was lost. */
export function replaySavedDestinations(keeping: SavedDestinationStore): Promise<void> {
  return whenCaughtUp(keeping, SAVED, async () => {});
}

function savedWebhook(destinations: Record<string, DestinationSettings>, name: string): SavedWebhook {
  const settings = destinationNamed(destinations, name);
  if (isSavedWebhook(settings)) return settings;
  throw new ConflictError('destination_configured', 'It is set in tributary.yml. Change it there, and deploy.');
}

/** Journals and stores a change to a destination. `change` returns the new settings, or null to delete it. */
function write(
  request: SaveRequest,
  name: string,
  change: (destinations: Record<string, DestinationSettings>) => Promise<VersionedSettings | SavedWebhook | null>,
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

async function apply(
  transaction: Queryable,
  tenant: string,
  entry: SavedDestinationEntry,
  version: number,
): Promise<void> {
  const { name, webhook, segments, segment_ids = {} } = entry;
  await transaction.query('delete from tributary.saved_destinations where (tenant, name) = ($1, $2)', [tenant, name]);
  if (!webhook && segments.length === 0) return;
  await transaction.query(
    `insert into tributary.saved_destinations (tenant, name, webhook, segments, segment_ids, version)
     values ($1, $2, $3, $4, $5, $6)`,
    [tenant, name, webhook, segments, segment_ids, version],
  );
}
