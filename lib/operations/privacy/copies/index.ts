import { scrubLake } from './lake.ts';
import type { CopiesPlatform, CopyStore, Erased, Progress } from './places.ts';
import { scrubQueues } from './queues.ts';
import { scrubSparkJobs, scrubSparkTables } from './spark.ts';
import { scrubExports, scrubUploads } from './transfers.ts';

export { purgeVersions } from './versions.ts';
export type { CopiesPlatform, CopyStore, Erased };

export interface Scrubbed {
  /** The stores that may still hold the erased people. */
  waiting: CopyStore[];
  /** What this call removed or rewrote. A receipt has the sum of all the calls. */
  counts: Partial<Record<CopyStore, number>>;
}

type Scrub = (platform: CopiesPlatform, tenant: string, person: Erased) => Promise<Progress>;

const PLACES: [CopyStore, Scrub][] = [
  ['queues', scrubQueues],
  ['uploads', scrubUploads],
  ['exports', scrubExports],
  ['lake', scrubLake],
  ['spark_jobs', scrubSparkJobs],
  ['spark_tables', scrubSparkTables],
];

/**
 * Removes erased people from the copies outside the pipeline. Call it, with no writer lock held, until nothing is
 * waiting.
 */
export async function scrubCopies(platform: CopiesPlatform, tenant: string, person: Erased): Promise<Scrubbed> {
  const scrubbed: Scrubbed = { waiting: [], counts: {} };
  for (const [place, scrub] of PLACES) {
    const { count, isWaiting } = await scrub(platform, tenant, person);
    if (count > 0) scrubbed.counts[place] = count;
    if (isWaiting) scrubbed.waiting.push(place);
  }
  return scrubbed;
}
