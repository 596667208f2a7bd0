import { randomUUID } from 'node:crypto';
import { destinationsOf } from '../../activation/destinations/tenant-destinations.ts';
import { needsEvaluation } from '../../activation/segments/states.ts';
import { requestActivation } from '../../activation/syncs/request.ts';
import { withLogFields } from '../../core/log.ts';
import { DAY_MS, startOfToday } from '../../core/values/time.ts';
import { isUndoing } from '../../intake/undo/files.ts';
import type { KickoffPlatform } from '../../pipeline/clean/kickoff.ts';
import { enterMissingFiles } from '../../pipeline/clean/missing-files.ts';
import { requestClean } from '../../pipeline/clean-request.ts';
import { takeOverdue } from '../../pipeline/ledger/files.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import { hasChangedSettings, markExpired } from '../../pipeline/merge/stale.ts';
import { requestMerge } from '../../pipeline/merge-request.ts';
import { upgradeIfDue } from '../../pipeline/rebuild/upgrade.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { publishOutbox } from '../../platform/db/outbox.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { tidyRuns } from '../../platform/runs/read.ts';
import { dayPrefix } from '../../records/raw/raw-file.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { endRestoreIfDone } from './restore.ts';
import { unfinishedJobs } from './unfinished-jobs.ts';

type SweepPlatform = KickoffPlatform & Pick<Platform, 'now' | 'bus' | 'processed' | 'mergeQueue' | 'activateQueue'>;

export interface SweepRequest {
  /** Every tenant, if left out. */
  tenant?: string;
  correlation_id?: string;
  /** List all the raw files, and not only those of today and yesterday. */
  is_full?: boolean;
  is_flush?: boolean;
}

/**
 * Finds the work whose wake-up was lost, at every stage. Events and messages are only wake-ups, so the work is still on
 * record.
 */
export async function sweep(platform: SweepPlatform, request: SweepRequest): Promise<void> {
  const correlation_id = request.correlation_id ?? randomUUID();
  const failures: unknown[] = [];
  for (const tenant of request.tenant ? [request.tenant] : Object.keys(platform.project.tenants)) {
    await withLogFields({ correlation_id, tenant }, () =>
      sweepTenant(platform, { ...request, tenant, correlation_id }).catch((error) => failures.push(error)),
    );
  }
  await tidyRuns(platform.db, platform.now(), Boolean(request.is_full));
  await publishOutbox(platform.db, platform.bus);
  if (failures.length > 0) throw new AggregateError(failures);
}

async function sweepTenant(
  platform: SweepPlatform,
  request: SweepRequest & { tenant: string; correlation_id: string },
): Promise<void> {
  const { db, bus, project } = platform;
  const { tenant, correlation_id, is_flush = false } = request;
  const settings = tenantOf(project, tenant);
  const { sources, timezone } = settings;
  const isFull = request.is_full || (await isRestoring(db, tenant));

  for (const key of await takeOverdue(db, tenant, is_flush)) await requestClean(platform.cleanQueue, { tenant, key });
  const days = [0, 1].map((ago) => new Date(platform.now().getTime() - ago * DAY_MS));
  const recent = Object.keys(sources).flatMap((source) => days.map((day) => dayPrefix(tenant, source, day)));
  for (const prefix of isFull ? [`${tenant}/`] : recent) await enterMissingFiles(platform, tenant, prefix);
  if (isFull) await endRestoreIfDone(platform, tenant);

  await markExpired(db, tenant, startOfToday(platform.now(), timezone));

  const views = viewsOf(tenant);
  const [waiting] = await db.query<{ merge: boolean; segments: boolean }>(`
    select
      exists (select from ${views}.files where state = 'cleaned') or exists (select from ${views}.stale_subjects) as merge,
      exists (select from ${views}.stale_profiles) as segments`);
  const isOutdated = await hasChangedSettings(db, tenant, await withRetiredSources(db, tenant, settings));
  if (waiting?.merge || isOutdated || (await isUndoing(db, tenant))) await requestMerge(platform.mergeQueue, tenant);
  if (waiting?.segments || isFull || (await needsEvaluation(db, tenant, settings))) {
    const detail = { tenant, correlation_id, is_tick: true, is_full: request.is_full };
    await bus.publish([{ type: 'profiles.changed', detail }]);
  }
  await upgradeIfDue(platform, tenant, correlation_id);
  await bus.publish(await unfinishedJobs(db, { tenant, correlation_id }, platform.now()));
  for (const destination of Object.keys(await destinationsOf(db, tenant, settings))) {
    await requestActivation(platform.activateQueue, { tenant, destination, correlation_id, is_flush });
  }
}
