import { RequestError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { DAY_MS } from '../../core/values/time.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { isUpgradeUnfinished, REVISION } from '../../platform/db/revision.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { configVersion } from '../../platform/runs/record.ts';
import { endRebuild, findRebuilds, type RebuildRequestPlatform, requestRebuild } from '../generations/requests.ts';

// A release that corrects what records mean must correct the stored ones too, so it has each tenant rebuilt once.

/** Whether the tenant has history that an earlier revision worked out. */
export async function isUpgradeDue(db: Queryable, tenant: string): Promise<boolean> {
  const due = await db.query('select from tributary.tenants where name = $1 and revision < $2', [tenant, REVISION]);
  return due.length > 0;
}

/** Marks a tenant with no records as upgraded, unless the earlier release is still running and may yet load some. */
export async function skipUpgradeIfEmpty(db: Queryable, tenant: string): Promise<void> {
  await db.query(
    `update tributary.tenants set revision = $2
     where name = $1 and not exists (select from ${viewsOf(tenant)}.files) and not exists (select from tributary.pending_migrations)`,
    [tenant, REVISION],
  );
}

/** Records this release's revision as deployed. Call it as a deploy finishes, when no earlier code can come back. */
export async function finishUpgrade(db: Queryable, tenants: string[]): Promise<void> {
  for (const tenant of tenants) await skipUpgradeIfEmpty(db, tenant);
  // If an earlier revision is deployed again, tenants go back to it, so that a later upgrade rebuilds them once more.
  await db.query('update tributary.tenants set deployed_revision = $1, revision = least(revision, $1)', [REVISION]);
}

/**
 * Starts the rebuild that an upgrade calls for. If the last one failed or was cancelled, the next waits a day or for
 * new settings.
 */
export async function upgradeIfDue(
  platform: RebuildRequestPlatform,
  tenant: string,
  correlation_id: string,
): Promise<void> {
  const { db, project, now } = platform;
  if (!(await isUpgradeDue(db, tenant)) || (await isUpgradeUnfinished(db))) return;
  const [last] = await findRebuilds(db, tenant, { limit: 1 });
  if (last?.revision === REVISION) {
    const isSameSettings = last.config_version === configVersion(tenantOf(project, tenant));
    if (!last.finished_at || (isSameSettings && now().getTime() - Date.parse(last.finished_at) < DAY_MS)) return;
  } else if (last) {
    await endRebuild(
      db,
      last.id,
      'cancelled',
      now(),
      'Tributary was upgraded while it ran, so another has taken its place.',
    );
  }
  try {
    await requestRebuild(platform, { tenant, correlation_id, is_upgrade: true, keep_unreadable: true });
    log.info("The stored records are being worked out again, with this release's corrections");
  } catch (error) {
    // An erasure or a replay is under way. The next sweep asks again.
    if (!(error instanceof RequestError && error.code === 'busy')) throw error;
  }
}
