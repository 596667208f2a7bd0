import { scrubLake } from './lake.ts';
import type { CopiesPlatform, CopyStore, ErasedPeople, ScrubProgress } from './places.ts';
import { scrubQueues } from './queues.ts';
import { scrubSparkJobs, scrubSparkTables } from './spark.ts';
import { scrubExports, scrubUploads } from './transfers.ts';

export { purgeVersions } from './versions.ts';
export type { CopiesPlatform, CopyStore, ErasedPeople };

export interface ScrubResult {
  /** The stores that may still hold the erased people. */
  waiting: CopyStore[];
  /** What this call removed or rewrote. A receipt has the sum of all the calls. */
  counts: Partial<Record<CopyStore, number>>;
}

type Scrub = (platform: CopiesPlatform, tenant: string, person: ErasedPeople) => Promise<ScrubProgress>;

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
export async function scrubCopies(
  platform: CopiesPlatform,
  tenant: string,
  person: ErasedPeople,
): Promise<ScrubResult> {
  const scrubbed: ScrubResult = { waiting: [], counts: {} };
  for (const [place, scrub] of PLACES) {
    const { count, isWaiting } = await scrub(platform, tenant, person);
    if (count > 0) scrubbed.counts[place] = count;
    if (isWaiting) scrubbed.waiting.push(place);
  }
  return scrubbed;
}
