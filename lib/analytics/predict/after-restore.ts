import { randomUUID } from 'node:crypto';
import { tenantOf } from '../../platform/bundled-project.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { fieldsInUse } from '../fields-in-use.ts';
import { SCORE_FAMILIES } from './families.ts';

/**
 * Scores are not kept in S3, so a restored segment that names one is empty until they are worked out again, and its
 * destinations would be told that everyone had left. This asks for them, and says whether the segments have them.
 * Call it once the history is loaded.
 */
export async function restoreScores(
  { project, db, bus }: Pick<Platform, 'project' | 'db' | 'bus'>,
  tenant: string,
): Promise<boolean> {
  const fields = await fieldsInUse(db, tenant, tenantOf(project, tenant));
  if (!fields.keys().some((field) => Object.hasOwn(SCORE_FAMILIES, field.split('.')[0] ?? ''))) return true;
  // A fit is dated by its start, and writes its scores within the function's time limit.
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
