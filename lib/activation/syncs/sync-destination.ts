import { setTimeout as sleep } from 'node:timers/promises';
import { DeliveryError } from '../destinations/delivery-error.ts';
import { confirmJobs, nextPollAt } from './confirm.ts';
import { deleteErased } from './deletions.ts';
import { resumeDelivery } from './deliver.ts';
import { closeSyncs } from './failed-syncs.ts';
import { isOfOneAudience, noteFailure, noteRecovery } from './faults.ts';
import { hurryRemovals, nextRemovalAt } from './rejections.ts';
import type { ActivateRequest, SyncProgress } from './request.ts';
import { changeState, HEALTHY, readState } from './state.ts';
import { record, type Sync } from './sync.ts';
import { syncAudience } from './sync-audience.ts';

/** When a sync asks to be woken again, and where it will go on from. */
export interface WakeUp {
  seconds: number;
  progress?: SyncProgress;
}

interface Pass {
  progress: SyncProgress;
  isFlush: boolean;
  /** The segments whose last attempt failed. They are synced last, so that an audience which hangs delays no other. */
  failing: string[];
  /** The failing segments that are passed over, since their next attempt is not yet due. */
  waiting: Set<string>;
}

/** A longer wait than this is spent in the queue, not in a running function. */
const SHORT_WAIT_SECONDS = 3;

/** Syncs a destination's audiences and then its deletions, unless it is paused, waiting or already up to date. */
export async function syncWithRetries(request: ActivateRequest, sync: Sync): Promise<WakeUp | undefined> {
  const { is_flush = false, changed_at } = request;
  const { db, context } = sync;
  const [state, now] = [await readState(db, sync), context.now().toISOString()];
  if (state.pause !== state.journalled_pause) await record(sync, { type: 'pause', reason: state.pause });
  const failing = Object.keys(state.audience_faults);
  const isHurried = is_flush || state.wants_resync || state.next_attempt_at === null;
  const isWaiting = (state.next_attempt_at ?? '') > now && (state.is_held || (!isHurried && failing.length === 0));
  const isOvertaken = changed_at !== undefined && changed_at < (state.synced_at ?? '');
  if (state.pause !== null || isWaiting || isOvertaken) return undefined;

  let progress = request.progress ?? { started_at: now, done: [] };
  if (state.wants_resync) {
    await record(sync, { type: 'resync' });
    await changeState(db, sync, { wants_resync: false });
    progress = { started_at: now, done: [] };
  }
  if (is_flush) await hurryRemovals(db, sync);
  const waiting = new Set(
    failing.filter((segment) => !isHurried && (state.audience_faults[segment]?.retry_at ?? '') > now),
  );
  const wakeUp = await syncAudiences(sync, { progress, isFlush: is_flush, failing, waiting });

  const { pause, is_held } = await readState(db, sync);
  if (wakeUp?.progress || pause !== null || is_held) return wakeUp;
  const seconds = await deleteErased(sync, is_flush);
  return seconds !== undefined && seconds < (wakeUp?.seconds ?? Number.POSITIVE_INFINITY) ? { seconds } : wakeUp;
}

/**
 * Syncs each audience in turn. Each has its own order of deliveries and its own waits, so a failing audience holds up
 * no other.
 */
async function syncAudiences(sync: Sync, pass: Pass): Promise<WakeUp | undefined> {
  const { db, context } = sync;
  const { progress, failing, waiting } = pass;
  const live = new Set([...context.settings.segments, ...(await formerSegments(sync))]);
  const sound = [...new Set([...live, ...(await openSegments(sync))])].filter((segment) => !failing.includes(segment));
  const turns = [...sound, ...failing]
    .filter((segment) => !waiting.has(segment) && !progress.done.includes(segment))
    .map((segment) => ({ segment, waitSeconds: 0 }));
  // If every audience is waiting, the attempts that failed have already asked for their own wake-ups.
  if (turns.length === 0 && waiting.size > 0) return undefined;

  for (const [index, { segment, waitSeconds }] of turns.entries()) {
    // The first audience is always begun, so that every invocation makes progress.
    if (index > 0 && (await sync.mustStop())) return { seconds: 0, progress };
    await sleep(waitSeconds * 1000);
    const startedAt = performance.now();
    try {
      await resumeDelivery(sync, segment);
      await confirmJobs(sync, segment, pass.isFlush);
      if (live.has(segment) && !(await syncAudience(sync, segment))) return { seconds: 0, progress };
      await noteRecovery(sync, segment);
      progress.done.push(segment);
    } catch (error) {
      if (!(error instanceof DeliveryError)) throw error;
      if (await sync.hasMoved()) return undefined;
      const wasSlow = performance.now() - startedAt > SHORT_WAIT_SECONDS * 1000;
      const seconds = await noteFailure(sync, { segment, error, wasSlow });
      const isAlone = isOfOneAudience(sync, error);
      if (seconds !== undefined && seconds <= SHORT_WAIT_SECONDS && !(await sync.mustStop())) {
        turns.splice(isAlone ? turns.length : index + 1, 0, { segment, waitSeconds: seconds });
        continue;
      }
      await sync.run.start(db, sync.correlation_id, context.settings.segments);
      sync.run.error = `${sync.destination}: ${error.message}`;
      if (!isAlone) return seconds === undefined ? undefined : { seconds };
    }
  }
  return endPass(sync, progress);
}

/** Notes how far the destination is in step, and says when the next job, retry or refused removal is due. */
async function endPass(sync: Sync, { started_at, done }: SyncProgress): Promise<WakeUp | undefined> {
  const { db, context } = sync;
  const { audience_faults } = await readState(db, sync);
  const failing = Object.keys(audience_faults);
  await closeSyncs(db, sync, failing);
  if (failing.length === 0) await changeState(db, sync, { ...HEALTHY, synced_at: started_at });
  else if (done.length > 0) await changeState(db, sync, { synced_at: started_at });

  const retries = Object.values(audience_faults).map(({ retry_at }) => retry_at);
  const times = [...retries, await nextPollAt(sync, failing), await nextRemovalAt(db, sync, context.now())];
  const [next] = times.filter((time) => time !== undefined).sort();
  return next ? { seconds: Math.max(1, (Date.parse(next) - context.now().getTime()) / 1000) } : undefined;
}

/**
 * The segments that are no longer sent but still have people at the destination. Their audiences are left as they were,
 * except that people who opt out or are erased are removed.
 */
async function formerSegments(sync: Sync): Promise<string[]> {
  const { db, tenant, destination, vendor, context } = sync;
  const audiences = await db.query<{ segment: string; target: string }>(
    `select segment, target from tributary.audiences where (tenant, destination) = ($1, $2) and segment <> all($3)
       and exists (select from tributary.sent_keys where audience = id)`,
    [tenant, destination, context.settings.segments],
  );
  const reachable: string[] = [];
  for (const { segment, target: before } of audiences) {
    const target = vendor.target(context.settings, segment);
    if (target === before) reachable.push(segment);
    // The audience is in an account that the destination no longer uses, and must not be made in the new account.
    else await record(sync, { type: 'audience', segment, target, remote_id: null });
  }
  return reachable;
}

/** The segments that have a delivery to finish, whether or not they are still sent. */
async function openSegments({ db, tenant, destination }: Sync): Promise<string[]> {
  const open = await db.query<{ segment: string }>(
    "select distinct segment from tributary.deliveries where (tenant, destination) = ($1, $2) and status <> 'confirmed'",
    [tenant, destination],
  );
  return open.map(({ segment }) => segment);
}
