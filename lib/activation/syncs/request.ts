import type { Instant } from '../../core/values/time.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import type { Queue } from '../../platform/aws/queue.ts';

/** Only a wake-up: what to send is the difference between the segments and what was sent before. */
export interface ActivateRequest extends EventDetail {
  /** From EventBridge there is a segment and no destination. */
  segment?: string;
  destination?: string;
  /** A sync that began after this has done the work already. */
  changed_at?: Instant;
  /** Of a sync that ran out of time. */
  progress?: Progress;
  /** Cuts short a wait that was our own choice. */
  is_flush?: boolean;
  /** Only try the credentials. */
  is_test?: boolean;
}

export interface Progress {
  started_at: Instant;
  /** The segments that it has been through. */
  done: string[];
}

export function requestActivation(activateQueue: Queue, detail: ActivateRequest, delaySeconds?: number): Promise<void> {
  return activateQueue.send(JSON.stringify({ detail }), { delaySeconds });
}
