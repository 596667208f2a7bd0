import { scrubLake } from './lake.ts';
import type { Erased, Place, Progress, Scrubbing } from './places.ts';
import { scrubQueues } from './queues.ts';
import { scrubSparkJobs, scrubSparkTables } from './spark.ts';
import { scrubExports, scrubUploads } from './transfers.ts';

export { purgeVersions } from './versions.ts';
export type { Erased, Place, Scrubbing };

export interface Scrubbed {
  /** The places that may still hold them. */
  waiting: Place[];
  /** What this call removed or rewrote. A receipt has the sum of all the calls. */
  counts: Partial<Record<Place, number>>;
}

type Scrub = (platform: Scrubbing, tenant: string, person: Erased) => Promise<Progress>;

const PLACES: [Place, Scrub][] = [
  ['queues', scrubQueues],
  ['uploads', scrubUploads],
  ['exports', scrubExports],
  ['lake', scrubLake],
  ['spark_jobs', scrubSparkJobs],
  ['spark_tables', scrubSparkTables],
];

/** Takes an erasure to the copies outside the flow. Call it, with no writer lock held, until nothing is waiting. */
export async function scrubCopies(platform: Scrubbing, tenant: string, person: Erased): Promise<Scrubbed> {
  const scrubbed: Scrubbed = { waiting: [], counts: {} };
  for (const [place, scrub] of PLACES) {
    const { count, isWaiting } = await scrub(platform, tenant, person);
    if (count > 0) scrubbed.counts[place] = count;
    if (isWaiting) scrubbed.waiting.push(place);
  }
  return scrubbed;
}
