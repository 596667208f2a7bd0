import type { Queue } from '../platform/aws/queue.ts';

export interface CleanJob {
  tenant: string;
  key: string;
  /** Set when it is for a rebuild. */
  lane?: string;
}

/** The group makes it a fair queue: SQS hands out other tenants' files ahead of one tenant's backlog. */
export function requestClean(cleanQueue: Queue, job: CleanJob, delaySeconds?: number): Promise<void> {
  return cleanQueue.send(JSON.stringify(job), { group: job.tenant, delaySeconds });
}
