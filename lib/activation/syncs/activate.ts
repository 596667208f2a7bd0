import { isDeepStrictEqual } from 'node:util';
import { describeError } from '../../core/errors.ts';
import { withLogFields } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { MAX_DELAY_SECONDS } from '../../platform/aws/queue.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import { destinationsOf, isSavedWebhook } from '../destinations/tenant-destinations.ts';
import { replaySuppressions } from '../suppressions/journal.ts';
import { ask, contextFor, type DestinationPlatform } from './context.ts';
import { openLog } from './log.ts';
import { type ActivateRequest, requestActivation } from './request.ts';
import { changeState, type DestinationRef, type DestinationState, readState } from './state.ts';
import { syncWithRetries, type WakeUp } from './sync-destination.ts';

export type ActivatePlatform = DestinationPlatform &
  Pick<Platform, 'project' | 'db' | 'journal' | 'activateQueue' | 'bus'>;

/**
 * A message for a busy destination goes back in the queue almost at once, with a delay. Otherwise the messages for a
 * destination that hangs would take up every function that may run.
 */
const LOCK_WAIT_SECONDS = 0.25;
const BUSY_DELAY_SECONDS = 1;

/** Handles a wake-up: fans a segment's change out to its destinations, or tests or syncs one destination. */
export async function activate(
  platform: ActivatePlatform,
  request: ActivateRequest,
  deadline: Deadline,
): Promise<void> {
  const { project, db, journal, activateQueue, now } = platform;
  const { tenant, destination, segment = '', correlation_id } = request;
  const tenantSettings = tenantOf(project, tenant);
  const destinations = await destinationsOf(db, tenant, tenantSettings);
  if (!destination) {
    // Each destination gets a message of its own, so that a slow destination holds up no other.
    const changed_at = now().toISOString();
    for (const [destination, { segments }] of Object.entries(destinations)) {
      if (segments.includes(segment))
        await requestActivation(activateQueue, { tenant, destination, correlation_id, changed_at });
    }
    return;
  }

  const found = lookUp(destinations, destination);
  if (!found) return;
  const [settings, place] = [found, { tenant, destination }];
  const current = async (db: Queryable): Promise<DestinationSettings | undefined> =>
    lookUp(await destinationsOf(db, tenant, tenantSettings), destination);
  if (request.is_test) {
    const last_test = await testCredentials(platform, place, settings, correlation_id);
    if (addressOf(await current(db)) === addressOf(settings)) await changeState(db, place, { last_test });
    return;
  }
  if (await isRestoring(db, tenant)) return;
  if (settings.consent !== 'none') await replaySuppressions(platform, tenant);
  const vendor = destinationFor(settings);

  async function syncUnderLock(run: Run, session: Session): Promise<WakeUp | undefined> {
    const wakeUp = await syncWithRetries(request, {
      ...{ ...place, db: session, vendor, tenantSettings, correlation_id, run },
      context: contextFor(platform, place, settings),
      log: await openLog(session, journal, { ...place, settings }, vendor.kind),
      mustStop: async () =>
        Date.now() >= deadline ||
        (await readState(session, place)).pause !== null ||
        !isDeepStrictEqual(await current(session), settings),
      hasMoved: async () => addressOf(await current(session)) !== addressOf(settings),
      wakeErasures: () => platform.bus.publish([{ type: 'erasure.requested', detail: { tenant, correlation_id } }]),
    });
    await session.query('discard temp');
    return wakeUp;
  }

  const wakeUp = await withLogFields({ correlation_id, ...place }, () =>
    recordRun(platform, tenant, 'activate', (run) =>
      db
        .locked(locks.destination(tenant, destination), (session) => syncUnderLock(run, session), {
          waitSeconds: LOCK_WAIT_SECONDS,
        })
        .catch(async (error) => {
          if (error.code !== 'busy') throw error;
          await requestActivation(activateQueue, request, BUSY_DELAY_SECONDS);
        }),
    ),
  );
  // The sweep picks up a wait that is too long for the queue.
  if (!wakeUp || wakeUp.seconds > MAX_DELAY_SECONDS) return;
  const { seconds, progress } = wakeUp;
  // Every sync asks to be woken for the same jobs. The first of those wake-ups overtakes the others.
  const changed_at = new Date(now().getTime() + seconds * 1000).toISOString();
  await requestActivation(activateQueue, { ...place, correlation_id, changed_at, progress }, Math.ceil(seconds));
}

async function testCredentials(
  platform: ActivatePlatform,
  place: DestinationRef,
  settings: DestinationSettings,
  correlation_id: string,
): Promise<DestinationState['last_test']> {
  const context = contextFor(platform, place, settings);
  const result = await ask(context, () => destinationFor(settings).check(context)).then(
    (message) => ({ is_ok: true, message }),
    (error) => ({ is_ok: false, message: describeError(error) }),
  );
  return { ...result, correlation_id, tested_at: platform.now().toISOString() };
}

function addressOf(settings: DestinationSettings | undefined): string | undefined {
  return settings && isSavedWebhook(settings) ? `${settings.id} ${settings.url}` : settings?.type;
}
