// What follows when a call to a destination fails.

import { log } from '../../core/log.ts';
import { OPERATOR_WAIT_SECONDS, secondsUntilRetry, WAIT_AFTER_SLOW_SECONDS } from '../../core/retry-policy.ts';
import type { DeliveryError } from '../destinations/delivery-error.ts';
import { endOutage, noteFailedSync } from './failed-syncs.ts';
import { type AudienceFault, changeState, type DestinationState, HEALTHY, readState } from './state.ts';
import { record, type Sync } from './sync.ts';

export interface SyncFailure {
  segment: string;
  error: DeliveryError;
  /** Whether the attempt took a long time to fail, as when the destination hangs. */
  wasSlow: boolean;
}

/**
 * Whether a failure concerns only one audience, so that the others may go on. That is not so when the destination has
 * refused the account or asked for a wait, nor for messages, some of which can be lost in each failed attempt.
 */
export function isOfOneAudience({ vendor }: Sync, { advice }: DeliveryError): boolean {
  if (vendor.kind === 'message') return false;
  return advice.action === 'block' || (advice.action === 'retry' && advice.waitSeconds === undefined);
}

/** Records a failure, and returns the seconds until the next attempt, or undefined if the destination is now paused. */
export async function noteFailure(sync: Sync, failure: SyncFailure): Promise<number | undefined> {
  const { db, context } = sync;
  const { message, advice } = failure.error;
  const [before, now] = [await readState(db, sync), context.now()];
  const failing = {
    failures: before.failures + 1,
    last_error: message,
    failing_since: before.failing_since ?? now.toISOString(),
  };
  await noteFailedSync(sync, failure.segment, message);
  log.warn('Delivery failed', {
    segment: failure.segment,
    detail: message,
    attempt: failing.failures,
    action: advice.action,
  });
  if (advice.action !== 'retry' && advice.action !== 'block') {
    await changeState(db, sync, failing);
    await record(sync, { type: 'pause', reason: message, is_fault: true });
    return undefined;
  }

  // An audience that has failed for long must not lengthen the first wait of another.
  const others = Object.entries(before.audience_faults).filter(([segment]) => segment !== failure.segment);
  const failures = failing.failures - others.reduce((sum, [, fault]) => sum + fault.failures, 0);
  const seconds = secondsUntilRetry(Math.max(1, failures), leastWait(failure));
  const retry_at = new Date(now.getTime() + seconds * 1000).toISOString();
  if (isOfOneAudience(sync, failure.error)) {
    const fault = { reason: message, is_blocked: advice.action === 'block', failures, retry_at };
    await changeState(db, sync, { ...failing, ...stateWith([...others, [failure.segment, fault]]) });
  } else {
    const is_held = advice.action === 'retry' && advice.waitSeconds !== undefined;
    await changeState(db, sync, { ...failing, next_attempt_at: retry_at, is_held });
  }
  return seconds;
}

function leastWait({ error: { advice }, wasSlow }: SyncFailure): number {
  if (advice.action !== 'retry') return OPERATOR_WAIT_SECONDS;
  return advice.waitSeconds ?? (wasSlow ? WAIT_AFTER_SLOW_SECONDS : 0);
}

/** Notes that an audience works. The destination is healthy again once none of its audiences is failing. */
export async function noteRecovery(sync: Sync, segment: string): Promise<void> {
  await endOutage(sync.db, sync, segment);
  const { failures, audience_faults } = await readState(sync.db, sync);
  const others = Object.entries(audience_faults).filter(([name]) => name !== segment);
  if (failures > 0) await changeState(sync.db, sync, others.length > 0 ? stateWith(others) : HEALTHY);
}

/** The state of a destination whose only troubles are these faults of single audiences. */
function stateWith(faults: [segment: string, fault: AudienceFault][]): Partial<DestinationState> {
  return {
    audience_faults: Object.fromEntries(faults),
    failures: faults.reduce((sum, [, { failures }]) => sum + failures, 0),
    last_error: faults.at(-1)?.[1].reason,
    next_attempt_at: faults.map(([, { retry_at }]) => retry_at).sort()[0],
    is_held: false,
  };
}
