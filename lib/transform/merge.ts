import { randomUUID } from 'node:crypto';
import { download } from '../aws/bucket.ts';
import type { Deadline } from '../aws/lambda.ts';
import type { Queryable, Session } from '../db/database.ts';
import { addToOutbox, publishOutbox } from '../db/outbox.ts';
import { enterGeneration, type Tables, viewsOf, writerLock } from '../db/tenants.ts';
import { finishReplays, retractLines, settleLines } from '../dead-letters/merge-letters.ts';
import { replayedLines } from '../dead-letters/replays.ts';
import { enrichProfiles } from '../enrich/enrich-profiles.ts';
import { type IdentityEntry, identityJournal, markApplied, replayIdentity } from '../identity/journal.ts';
import type { Journal } from '../journal/journal.ts';
import { openAccounts, settleAccounts } from '../ledger/accounts.ts';
import { type LedgerFile, markLoaded, noteFailure, startMerging } from '../ledger/files.ts';
import { log, withLogFields } from '../log.ts';
import { settingsTables } from '../models/settings.ts';
import type { Platform } from '../platform.ts';
import { hasNewWork } from '../privacy/erasure/due.ts';
import { tenantOf } from '../project/bundled.ts';
import { type Run, recordRun } from '../runs/record.ts';
import { withRetiredSources } from '../sources/retired.ts';
import { addCrmTraits } from '../sources/salesforce/crm-traits.ts';
import { cleanKey } from './clean-format.ts';
import { loadCleanFiles } from './fact-tables.ts';
import { requestMerge } from './merge-request.ts';
import { runModels } from './run-models.ts';
import { loadSlice } from './slice.ts';
import { countOutcomes, storeProfiles, storeSubjects } from './store-slice.ts';
import type { Engines } from './transfer.ts';
import { fitThreads, type Workspace, withWorkspace } from './workspace.ts';

export type Merging = Pick<Platform, 'project' | 'now' | 'db' | 'bus' | 'processed' | 'journal'>;

const RECORDS_PER_STEP = 40_000;

/** Merges whatever the tenant has waiting, a step at a time, and hands on to another invocation if time runs short. */
export async function mergeTenant(
  platform: Merging & Pick<Platform, 'mergeQueue'>,
  tenant: string,
  deadline: Deadline,
): Promise<void> {
  while (await recordRun(platform, tenant, 'merge', (run) => mergeStep(platform, tenant, run))) {
    if (Date.now() >= deadline) return requestMerge(platform.mergeQueue, tenant);
  }
}

function mergeStep(platform: Merging, tenant: string, run: Run): Promise<boolean> {
  const { db, bus } = platform;
  async function merge(session: Session, files: LedgerFile[]): Promise<void> {
    const correlation_id = files[0]?.correlation_id ?? randomUUID();
    // On another connection, so that the record outlives a transaction that fails.
    await run.start(
      db,
      correlation_id,
      files.map(({ key, rebuild }) => cleanKey(key, rebuild)),
    );
    await withLogFields({ correlation_id, tenant }, () =>
      mergeFiles(platform, session, { tenant, lane: tenant }, files, run),
    );
    const detail = { tenant, correlation_id };
    await addToOutbox(session, { type: 'profiles.changed', detail });
    if (await hasNewWork(session, tenant)) await addToOutbox(session, { type: 'erasure.requested', detail });
  }
  return db
    .locked(writerLock(tenant), (session) => takeFiles(platform, session, tenant, (files) => merge(session, files)))
    .finally(() => publishOutbox(db, bus));
}

/** Has `work` load the next of the cleaned files, and marks them in the same commit. Says whether there was anything to do. */
export async function takeFiles(
  { db }: Merging,
  session: Session,
  tenant: string,
  work: (files: LedgerFile[]) => Promise<void>,
): Promise<boolean> {
  const files = await startMerging(session, tenant, RECORDS_PER_STEP);
  const stale = await session.query(`select from ${viewsOf(tenant)}.stale_subjects limit 1`);
  if (files.length === 0 && stale.length === 0) return false;
  try {
    await session.transaction(async () => {
      await work(files);
      if (!(await markLoaded(session, files))) return;
      await addToOutbox(session, { type: 'sweep.requested', detail: { tenant, correlation_id: randomUUID() } });
    });
  } catch (error) {
    await noteFailure(db, tenant, files, error);
    throw error;
  }
  for (const { key, records, correlation_id } of files)
    log.info('File loaded', { correlation_id, tenant, key, records });
  return true;
}

export async function hasMergeWork(db: Queryable, tenant: string): Promise<boolean> {
  const views = viewsOf(tenant);
  const waiting = await db.query(
    `select where exists (select from ${views}.files where state = 'cleaned') or exists (select from ${views}.stale_subjects)`,
  );
  return waiting.length > 0;
}

export function downloadClean<File extends LedgerFile>(
  { processed }: Merging,
  duck: Workspace,
  files: File[],
): Promise<(File & { path: string })[]> {
  return Promise.all(
    files.map(async (file) => {
      const path = duck.file(`${file.id}.parquet`);
      await download(processed, cleanKey(file.key, file.rebuild), path);
      return { ...file, path };
    }),
  );
}

/** Runs the models over the files' records, the stale subjects and all that they touch. Call it in a transaction. */
export function mergeFiles(
  platform: Merging,
  postgres: Session,
  { tenant, lane }: Tables,
  files: LedgerFile[],
  run: Run,
): Promise<void> {
  return withWorkspace(async (duck) => {
    await enterGeneration(postgres, lane);
    const journal = identityJournal(platform.journal, tenant);
    const nextEntry = await replayIdentity(postgres, journal);

    const copies = await Array.fromAsync(await downloadClean(platform, duck, files), async (file) => {
      const replay = file.loaded_at ? await replayedLines(postgres, lane, file.id) : undefined;
      const lines = file.loaded_at ? [...(replay?.attempts.keys() ?? [])] : undefined;
      return { ...file, records: lines?.length ?? file.records, replay, lines };
    });
    const turns = copies.flatMap(({ id, replay }) => (replay ? { file_id: id, replay: replay.number } : []));
    const hasReplays = turns.length > 0;
    const arrived = copies.reduce((sum, { records }) => sum + records, 0);
    await fitThreads(duck, arrived);
    await loadCleanFiles(duck, copies);
    await openAccounts(postgres);
    const retracted = hasReplays ? await retractLines({ postgres, duck }, turns) : [];
    const settings = await withRetiredSources(postgres, tenant, tenantOf(platform.project, tenant));
    const subjects = await loadSlice({ postgres, duck }, settings, retracted);
    await fitThreads(duck, arrived + subjects);
    await runModels(duck, settingsTables(tenant, settings, nextEntry, platform.now()));
    run.outputs = await storeSubjects({ postgres, duck }, hasReplays);
    await addCrmTraits({ postgres, duck }, settings);
    await enrichProfiles({ postgres, duck }, platform, tenant);
    run.outputs.push(...(await storeProfiles({ postgres, duck })));
    run.counts = { records: arrived, subjects, ...(await countOutcomes(duck)) };

    await journalIds({ postgres, duck }, journal, nextEntry);
    await settleAccounts(postgres);
    if (hasReplays) {
      await settleLines({ postgres, duck }, turns);
      await finishReplays(postgres, platform, tenant);
    }
  });
}

/** Appends the ids that the models have issued or moved, if any. Call it under the tenant's writer lock. */
export async function journalIds(
  { postgres, duck }: Engines,
  journal: Journal<IdentityEntry>,
  entry: number,
): Promise<void> {
  const anchored = await duck.rows<{ id: string; anchor: string }>(
    'select id, anchor from profile_ids except select id, anchor from stored_profile_ids',
  );
  if (anchored.length === 0) return;
  await journal.append(entry, { ids: anchored.map(({ id, anchor }) => [id, anchor]) });
  await markApplied(postgres, entry);
}
