import { randomUUID } from 'node:crypto';
import { tenantOf } from '../../platform/bundled-project.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { fieldsInUse } from '../fields-in-use.ts';
import { SCORE_FAMILIES } from './families.ts';

/**
 * Asks for the scores that a restored tenant's segments need, and returns whether the segments now reflect them. Call
 * this once the history is loaded.
 *
 * Scores are not kept in S3, so a restored segment that names a score is empty until the scores are worked out again.
 * Its destinations would otherwise be told that everyone had left.
 */
export async function restoreScores(
  { project, db, bus }: Pick<Platform, 'project' | 'db' | 'bus'>,
  tenant: string,
): Promise<boolean> {
  const fields = await fieldsInUse(db, tenant, tenantOf(project, tenant));
  if (!fields.keys().some((field) => Object.hasOwn(SCORE_FAMILIES, field.split('.')[0] ?? ''))) return true;
  // A fit is dated by its start, and writes its scores within Lambda's limit of 15 minutes.
  const [fit] = await db.query<{ is_evaluated: boolean }>(
    `select not exists (select from ${viewsOf(tenant)}.stale_profiles where since < fitted_at + '15 minutes') as is_evaluated
     from tributary.models where tenant = $1`,
    [tenant],
  );
  if (fit) return fit.is_evaluated;
  await bus.publish([
    { type: 'predict.requested', detail: { tenant, correlation_id: randomUUID(), is_restore: true } },
  ]);
  return false;
}
