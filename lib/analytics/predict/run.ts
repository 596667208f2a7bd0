import { randomUUID } from 'node:crypto';
import { describeError, LockBusy, TributaryError } from '../../core/errors.ts';
import { withLogFields } from '../../core/log.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { fieldsInUse } from '../fields-in-use.ts';
import { todayIn } from '../reports/periods.ts';
import type { ScoreFamily } from '../scores.ts';
import { SCORE_FAMILIES } from './families.ts';
import { refitModels } from './refit.ts';
import { isFitDue, readModels } from './store.ts';

type PredictPlatform = Pick<Platform, 'project' | 'db' | 'journal' | 'bus' | 'now'>;

export interface PredictRequest {
  tenant: string;
  correlation_id: string;
  /** The last day that counts. Today, if left out. */
  as_of?: string;
  /** Fits the models even if that is not due. */
  refit?: boolean;
  /** Finds new clusters even if segments name the present clusters. */
  new_clusters?: boolean;
  /** A restore has loaded the history, and waits for the scores. */
  is_restore?: boolean;
  /** An undo has taken back records that the models may have learnt from. */
  is_undo?: boolean;
}

/** Works out a tenant's scores. The schedule's request names no tenant, and is fanned out into a request for each. */
export function runPredictions(
  platform: PredictPlatform,
  { tenant, correlation_id = randomUUID(), ...request }: Partial<PredictRequest>,
  families = SCORE_FAMILIES,
): Promise<void> {
  const { project, db, bus } = platform;
  if (!tenant) {
    return bus.publish(
      Object.keys(project.tenants).map((tenant) => ({ type: 'predict.requested', detail: { tenant, correlation_id } })),
    );
  }
  return withLogFields({ correlation_id, tenant }, () =>
    recordRun(platform, tenant, 'predict', async (run) => {
      await run.start(db, correlation_id, Object.keys(families));
      // Scores from half of the history would send people in and out of segments.
      if (!request.is_restore && (await isRestoring(db, tenant))) {
        run.error = 'The database is being restored from S3. Scores are worked out once that ends.';
        return;
      }
      const failures = await scoreTenant(platform, { ...request, tenant, correlation_id }, families, run);
      await bus.publish([{ type: 'profiles.changed', detail: { tenant, correlation_id } }]);
      if (failures.length > 0)
        throw new TributaryError('predict_failed', `Some scores were left as they were. ${failures.join('; ')}`);
    }),
  );
}

/**
 * Refreshes every family of scores, and returns the failures. Each family has a transaction of its own, so that it
 * holds up neither the other families nor a merge.
 */
async function scoreTenant(
  platform: PredictPlatform,
  { tenant, as_of, refit, new_clusters, is_restore, is_undo }: PredictRequest,
  families: Record<string, ScoreFamily>,
  run: Run,
): Promise<string[]> {
  const { project, db, now } = platform;
  const settings = tenantOf(project, tenant);
  const namedFields = [...(await fieldsInUse(db, tenant, settings)).keys()];
  const scoring = { settings, asOf: as_of ?? todayIn(settings, now()), namedFields };
  const failures: string[] = [];
  const attempt = (name: string, work: () => Promise<void>): Promise<unknown> =>
    work().catch((error) => {
      if (error instanceof LockBusy) throw error;
      failures.push(`${name}: ${describeError(error)}`);
    });

  for (const [name, { refresh }] of Object.entries(families)) {
    if (!refresh) continue;
    await attempt(name, async () => {
      await asWriter(db, tenant, (generation) => refresh(generation, scoring));
      run.outputs.push(name);
    });
  }
  await attempt('predictions', () =>
    db.locked(locks.predict(tenant), async (session) => {
      const isAsked = refit || (is_undo && settings.predictions.every_hours > 0);
      // A restore takes the presence of a fit to mean that every score is back, so none is made after a failure.
      const isDue = is_restore
        ? failures.length === 0 && !(await readModels(session, tenant))
        : isAsked || (await isFitDue(session, tenant, settings, now()));
      if (!isDue) return;
      const renew = new_clusters ? 'now' : isAsked ? 'unless_in_use' : 'when_outdated';
      run.counts = await refitModels(platform, session, tenant, scoring, renew);
      run.outputs.push('predictions');
    }),
  );
  return failures;
}
