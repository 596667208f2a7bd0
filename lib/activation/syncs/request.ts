import type { Instant } from '../../core/values/time.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import type { Queue } from '../../platform/aws/queue.ts';

/** A wake-up, which carries no people. What to send is the difference between the segments and what was sent before. */
export interface ActivateRequest extends EventDetail {
  /** A request from EventBridge names a segment and no destination. */
  segment?: string;
  destination?: string;
  /** When the change was made. A sync that began after this has done the work already. */
  changed_at?: Instant;
  /** How far a sync had come when it ran out of time. */
  progress?: SyncProgress;
  /** Cuts short a wait before a retry, unless the destination asked for that wait. */
  is_flush?: boolean;
  /** Tests the destination's credentials, and sends nobody. */
  is_test?: boolean;
}

export interface SyncProgress {
  started_at: Instant;
  /** The segments that the sync has finished. */
  done: string[];
}

export function requestActivation(activateQueue: Queue, detail: ActivateRequest, delaySeconds?: number): Promise<void> {
  return activateQueue.send(JSON.stringify({ detail }), { delaySeconds });
}
