import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import { webhookIdOf } from '../destinations/tenant-destinations.ts';
import { readCondition } from './condition.ts';
import { REFUSED_REMOVALS } from './rejections.ts';

/** A destination's line in a tenant's status. */
export const destinationProgressSchema = z.object({
  delivered: z.int().describe('Batches'),
  waiting: z.int(),
  refused_removals: z.int().describe('People whom it still holds against our request'),
  error: z.string().nullable().describe('Why it is paused, or what fails'),
  failing_since: instant.nullable(),
});
export type DestinationProgress = z.output<typeof destinationProgressSchema>;

type Counts = Omit<DestinationProgress, 'error' | 'failing_since'>;

export async function readProgress(
  db: Queryable,
  tenant: string,
  destinations: Record<string, DestinationSettings>,
): Promise<Record<string, DestinationProgress>> {
  const progress: Record<string, DestinationProgress> = {};
  for (const [destination, settings] of Object.entries(destinations)) {
    // A batch whose people all dropped out before it was sent is closed with none, and was never delivered.
    const [counts] = (await db.query(
      `select count(delivered_at) filter (where profile_count > 0) as delivered,
         count(*) - count(delivered_at) as waiting,
         (select count(*) from tributary.rejections where ${REFUSED_REMOVALS}) as refused_removals
       from tributary.deliveries where (tenant, destination) = ($1, $2) and webhook_id is not distinct from $3`,
      [tenant, destination, webhookIdOf(settings)],
    )) as [Counts];
    const { reason, state } = await readCondition(db, { tenant, destination, settings });
    progress[destination] = { ...counts, error: reason, failing_since: state.failing_since };
  }
  return progress;
}
