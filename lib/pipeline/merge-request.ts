import type { Queue } from '../platform/aws/queue.ts';

/** A wake-up for `merge`. The ledger says what there is to merge. */
export interface MergeRequest {
  tenant: string;
}

export function requestMerge(mergeQueue: Queue, tenant: string): Promise<void> {
  return mergeQueue.send(JSON.stringify({ tenant } satisfies MergeRequest), { group: tenant });
}
