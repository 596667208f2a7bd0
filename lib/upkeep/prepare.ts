import { randomUUID } from 'node:crypto';
import { replaySavedDestinations } from '../activate/saved.ts';
import { replaySentEmails } from '../activate/turns.ts';
import { defineReportViews } from '../analytics/reports/views.ts';
import { migrate } from '../db/migrate.ts';
import { retryFiles } from '../ledger/files.ts';
import { detectRestore } from '../ledger/restore.ts';
import type { Platform } from '../platform.ts';
import { replayErasures } from '../privacy/erasure/list.ts';
import { restoreAnswers } from '../privacy/export/requests.ts';
import { skipUpgradeIfEmpty } from '../rebuild/upgrade.ts';
import { replaySaved } from '../segments/saved.ts';
import { noteSources, withRetiredSources } from '../sources/retired.ts';
import { grantReaders } from '../sql/roles.ts';
import { replaySuppressions } from '../suppressions/journal.ts';
import { defineTableViews } from '../tables/views.ts';
import { markChangedSettings } from '../transform/stale.ts';
import { replayUndos } from '../undo/journal.ts';
import { recordLocale } from './record-locale.ts';

/** Fits the database to this release and this configuration. It runs at each deploy, and as the local stack starts. */
export async function prepare({
  project,
  db,
  bus,
  journal,
  now,
}: Pick<Platform, 'project' | 'db' | 'bus' | 'journal' | 'now'>): Promise<void> {
  await migrate(db, Object.keys(project.tenants));
  const correlation_id = randomUUID();
  for (const [tenant, settings] of Object.entries(project.tenants)) {
    await replayErasures({ db, journal }, tenant);
    await replayUndos({ db, journal, tenant });
    await detectRestore(db, journal, tenant);
    await skipUpgradeIfEmpty(db, tenant);
    await noteSources({ db, journal, now }, tenant, settings);
    await recordLocale({ db, journal }, tenant, settings);
    await replaySaved(db, journal, tenant);
    await replaySavedDestinations({ db, journal, tenant });
    await restoreAnswers(db, journal, tenant);
    await replaySuppressions({ db, journal }, tenant);
    await replaySentEmails({ db, journal }, tenant, settings);
    await defineTableViews(db, tenant, settings);
    await defineReportViews(db, tenant, settings);
    await grantReaders(db, tenant, settings);
    await markChangedSettings(db, tenant, await withRetiredSources(db, tenant, settings));
    // What made a file fail may be what this deploy fixes.
    await retryFiles(db, tenant);
    await bus.publish([{ type: 'sweep.requested', detail: { tenant, correlation_id, is_full: true } }]);
  }
}
