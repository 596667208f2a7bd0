import { randomUUID } from 'node:crypto';
import { log, withLogFields } from '../../core/log.ts';
import { isUndoing, queueUnsettled } from '../../intake/undo/files.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { type TenantLane, viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { cleanKey } from '../../records/clean-format.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { hasNewWork } from '../erasures/new-work.ts';
import { type LedgerFile, markLoaded, noteFailure, startMerging } from '../ledger/files.ts';
import { requestMerge } from '../merge-request.ts';
import { withdrawAutomaticMerges } from '../undo/automatic-merges.ts';
import { type MergePlatform, mergeFiles } from './merge-files.ts';
import { hasChangedSettings, markChangedSettings } from './stale.ts';

const RECORDS_PER_STEP = 40_000;

/** Merges whatever the tenant has waiting, a step at a time, and hands on to another invocation if time runs short. */
export async function mergeTenant(
  platform: MergePlatform & Pick<Platform, 'mergeQueue'>,
  tenant: string,
  deadline: Deadline,
): Promise<void> {
  const { db, project } = platform;
  const since = new Date();
  // Changed settings are marked here rather than in the deploy. During a deploy, a merge with the old settings may
  // still be running, and would use up the stale marks.
  const settings = await withRetiredSources(db, tenant, tenantOf(project, tenant));
  if (await hasChangedSettings(db, tenant, settings)) await markChangedSettings(db, tenant, settings);
  while (await recordRun(platform, tenant, 'merge', (run) => mergeStep(platform, tenant, run, since))) {
    if (Date.now() >= deadline) return requestMerge(platform.mergeQueue, tenant);
  }
}

function mergeStep(platform: MergePlatform, tenant: string, run: Run, since: Date): Promise<boolean> {
  const { db, bus } = platform;
  async function merge(session: Session, files: LedgerFile[]): Promise<void> {
    const correlation_id = files[0]?.correlation_id ?? randomUUID();
    // The run is recorded on another connection, so that its record survives if the transaction fails.
    await run.start(
      db,
      correlation_id,
      files.map(({ key, rebuild }) => cleanKey(key, rebuild)),
    );
    const detail = { tenant, correlation_id };
    const mayOutdateScores = (await hasScores(session, tenant)) && (await isUndoing(session, tenant));
    await withdrawAutomaticMerges(platform, session, detail, files);
    await withLogFields(detail, () => mergeFiles(platform, session, { tenant, lane: tenant }, files, run));
    await addToOutbox(session, { type: 'profiles.changed', detail });
    if (mayOutdateScores && !(await isUndoing(session, tenant)))
      await addToOutbox(session, { type: 'predict.requested', detail: { ...detail, is_undo: true } });
    if (await hasNewWork(session, tenant)) await addToOutbox(session, { type: 'erasure.requested', detail });
  }
  return db
    .locked(
      locks.writer(tenant),
      (session) => takeFiles(platform, session, { tenant, lane: tenant }, (files) => merge(session, files), since),
      { isStep: true },
    )
    .finally(() => publishOutbox(db, bus));
}

async function hasScores(db: Queryable, tenant: string): Promise<boolean> {
  return (await db.query(`select from ${viewsOf(tenant)}.scores limit 1`)).length > 0;
}

/**
 * Has `work` load the next cleaned files, and marks them as loaded in the same commit. Returns false if there was
 * nothing to do.
 */
export async function takeFiles(
  { db }: MergePlatform,
  session: Session,
  tables: TenantLane,
  work: (files: LedgerFile[]) => Promise<void>,
  since?: Date,
): Promise<boolean> {
  const { lane } = tables;
  await queueUnsettled(session, tables);
  const files = await startMerging(session, lane, RECORDS_PER_STEP, since);
  const stale = await session.query(`select from ${viewsOf(lane)}.stale_subjects limit 1`);
  if (files.length === 0 && stale.length === 0) return false;
  try {
    await session.transaction(async () => {
      await work(files);
      if (!(await markLoaded(session, files))) return;
      await addToOutbox(session, {
        type: 'sweep.requested',
        detail: { tenant: tables.tenant, correlation_id: randomUUID() },
      });
    });
  } catch (error) {
    await noteFailure(db, lane, files, error);
    throw error;
  }
  for (const { key, records, correlation_id } of files)
    log.info('File loaded', { correlation_id, tenant: lane, key, records });
  return true;
}

export async function hasMergeWork(db: Queryable, tenant: string): Promise<boolean> {
  const views = viewsOf(tenant);
  const waiting = await db.query(
    `select where exists (select from ${views}.files where state = 'cleaned') or exists (select from ${views}.stale_subjects)`,
  );
  return waiting.length > 0;
}
