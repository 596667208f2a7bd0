import { setTimeout as sleep } from 'node:timers/promises';
import type { Platform } from '../../../platform/platform.ts';

/** Longer than `buffer` waits to fill a batch. */
const WAIT_MS = 25_000;
const POLL_MS = 250;

/**
 * A queue cannot be searched, so this waits until the records that were acknowledged before the export have reached the
 * spool. Returns a line for each queue that may still hold some of them.
 */
export async function waitForQueues({
  queueDepth,
}: Pick<Platform, 'queueDepth'>): Promise<{ queue: string; reason: string }[]> {
  const until = Date.now() + WAIT_MS;
  const unreached: { queue: string; reason: string }[] = [];
  for (const queue of ['ingest', 'realtime'] as const) {
    let depth = await queueDepth(queue);
    while (depth?.waiting && Date.now() < until) depth = await sleep(POLL_MS).then(() => queueDepth(queue));
    if (depth?.waiting)
      unreached.push({
        queue,
        reason: 'Records were still arriving. Any of theirs that were in this queue are left out.',
      });
    if (depth?.dead)
      unreached.push({
        queue,
        reason: 'Its dead-letter queue has messages, which were not searched. Redrive them, and export again.',
      });
  }
  return unreached;
}
