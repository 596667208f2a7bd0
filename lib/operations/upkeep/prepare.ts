import { randomUUID } from 'node:crypto';
import { replaySaved } from '../../activation/segments/saved.ts';
import { replaySuppressions } from '../../activation/suppressions/journal.ts';
import { replaySavedDestinations } from '../../activation/syncs/saved.ts';
import { replaySentEmails } from '../../activation/syncs/turns.ts';
import { defineReportViews, hasReportViews } from '../../analytics/reports/views.ts';
import { grantReaders } from '../../analytics/sql/roles.ts';
import { defineTableViews } from '../../analytics/sql/table-views.ts';
import type { Tenant } from '../../app/project/schema.ts';
import { log } from '../../core/log.ts';
import { replayUndos } from '../../intake/undo/journal.ts';
import { respellStored } from '../../pipeline/identity/respell-stored.ts';
import { retryFiles } from '../../pipeline/ledger/files.ts';
import { finishUpgrade, isUpgradeDue, skipUpgradeIfEmpty } from '../../pipeline/rebuild/upgrade.ts';
import { migrate, settleMigrations } from '../../platform/db/migrate.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { isUpgradeUnfinished } from '../../platform/db/revision.ts';
import { changeSchema, pauseWriters } from '../../platform/db/schema-change.ts';
import { enterGeneration } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { restartWaits } from '../../platform/turns/line.ts';
import { noteSources } from '../../sources/retired.ts';
import { replayErasures } from '../privacy/erasure/list.ts';
import { restoreAnswers } from '../privacy/export/requests.ts';
import { recordLocale } from './record-locale.ts';
import { detectRestore } from './restore.ts';

export type PreparePlatform = Pick<Platform, 'project' | 'db' | 'bus' | 'journal' | 'now'>;

/**
 * Fits the database to this release and configuration, when no other code is running. A deploy does the same in two
 * halves: `beginDeploy` and `finishDeploy`.
 */
export async function prepare(platform: PreparePlatform): Promise<void> {
  await migrateTenants(platform);
  await finishDeploy(platform);
}

/**
 * Prepares what the new code needs before it starts. The old code is still running, and comes back if the deploy fails.
 */
export async function beginDeploy(platform: PreparePlatform): Promise<void> {
  const { project, db, journal } = platform;
  await migrateTenants(platform);
  if (await isUpgradeUnfinished(db)) await restartWaits(db);
  for (const [tenant, settings] of Object.entries(project.tenants)) {
    await replayJournals(platform, tenant, settings);
    if (await hasReportViews(db, tenant)) continue;
    // The tenant is new to this database, so no old code has other settings for it.
    await recordLocale({ db, journal }, tenant, settings);
    await defineTableViews(db, tenant, settings);
    await defineReportViews(db, tenant, settings);
  }
}

/**
 * Makes the changes that only the new code may see. It runs after the rest of the stack has changed, and its commit
 * ends the deploy.
 */
export async function finishDeploy(platform: PreparePlatform): Promise<void> {
  const { project, db, bus, journal } = platform;
  const tenants = Object.entries(project.tenants);
  for (const [tenant, settings] of tenants) {
    // Replay again, for what the old code has journalled since `beginDeploy`, possibly through another database.
    await replayJournals(platform, tenant, settings);
    await recordLocale({ db, journal }, tenant, settings);
    await defineTableViews(db, tenant, settings);
  }
  const correlation_id = randomUUID();
  await changeSchema(db, async (transaction) => {
    await settleMigrations(transaction);
    await finishUpgrade(transaction, Object.keys(project.tenants));
    for (const [tenant] of tenants) {
      if (await isUpgradeDue(transaction, tenant)) {
        await pauseWriters(transaction, [tenant]);
        await enterGeneration(transaction, tenant);
        await respellStored(transaction);
      }
      // What made a file fail may be what this deploy fixes.
      await retryFiles(transaction, tenant);
      await addToOutbox(transaction, { type: 'sweep.requested', detail: { tenant, correlation_id, is_full: true } });
    }
    // The views change in this commit, since an earlier release cannot replace a view that has gained a column. They
    // come last, since they stay locked until the commit.
    for (const [tenant, settings] of tenants) {
      await defineReportViews(transaction, tenant, settings);
      await grantReaders(transaction, tenant, settings);
    }
  });
  // Past that commit nothing may fail the deploy.
  await publishOutbox(db, bus).catch((error) => log.error('The sweep will start on its schedule instead', error));
}

function migrateTenants({ project, db, journal }: PreparePlatform): Promise<void> {
  const tenants = Object.keys(project.tenants);
  return migrate(db, tenants, async (transaction) => {
    // Both checks look for an empty ledger, so they run in the migration's transaction: a function could enter a file
    // as soon as the ledger exists.
    for (const tenant of tenants) {
      await detectRestore(transaction, journal, tenant);
      await skipUpgradeIfEmpty(transaction, tenant);
    }
  });
}

async function replayJournals({ db, journal, now }: PreparePlatform, tenant: string, settings: Tenant): Promise<void> {
  await replayErasures({ db, journal }, tenant);
  await replayUndos({ db, journal, tenant });
  await noteSources({ db, journal, now }, tenant, settings);
  await replaySaved(db, journal, tenant);
  await replaySavedDestinations({ db, journal, tenant });
  await restoreAnswers(db, journal, tenant);
  await replaySuppressions({ db, journal }, tenant);
  await replaySentEmails({ db, journal }, tenant, settings);
}
