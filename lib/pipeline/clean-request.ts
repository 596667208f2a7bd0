import type { Queue } from '../platform/aws/queue.ts';

export interface CleanJob {
  tenant: string;
  key: string;
  /** The lane that the file is cleaned for, set only during a rebuild. */
  lane?: string;
}

/**
 * Queues a raw file for cleaning. Grouping by tenant makes the queue fair: SQS hands out other tenants' files ahead of
 * one tenant's backlog.
 */
export function requestClean(cleanQueue: Queue, job: CleanJob, delaySeconds?: number): Promise<void> {
  return cleanQueue.send(JSON.stringify(job), { group: job.tenant, delaySeconds });
}
