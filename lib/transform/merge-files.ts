import { download } from '../aws/bucket.ts';
import type { Session } from '../db/database.ts';
import { enterGeneration, type Tables } from '../db/tenants.ts';
import type { Turn } from '../dead-letters/merge-letters.ts';
import { finishReplays, retractLines, settleLines } from '../dead-letters/merge-letters.ts';
import { replayedLines } from '../dead-letters/replays.ts';
import { enrichProfiles } from '../enrich/enrich-profiles.ts';
import { type IdentityEntry, identityJournal, markApplied, replayIdentity } from '../identity/journal.ts';
import type { Journal } from '../journal/journal.ts';
import { openAccounts, settleAccounts } from '../ledger/accounts.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { settingsTables } from '../models/settings.ts';
import type { Platform } from '../platform.ts';
import { tenantOf } from '../project/bundled.ts';
import type { Tenant } from '../project/schema.ts';
import type { Run } from '../runs/record.ts';
import { withRetiredSources } from '../sources/retired.ts';
import { addCrmTraits } from '../sources/salesforce/crm-traits.ts';
import { cleanKey } from './clean-format.ts';
import { loadCleanFiles } from './fact-tables.ts';
import { runModels } from './run-models.ts';
import {
  type Attempt,
  dataFaultOf,
  mergeDespiteCulprits,
  newSuspects,
  type Suspect,
  storedSuspects,
} from './set-aside.ts';
import { findSlice, loadSlice } from './slice.ts';
import { countOutcomes, storeProfiles, storeSubjects } from './store-slice.ts';
import type { Engines } from './transfer.ts';
import { fitThreads, type Workspace, withWorkspace } from './workspace.ts';

export type Merging = Pick<Platform, 'project' | 'now' | 'db' | 'bus' | 'processed' | 'journal'>;

interface Merge {
  platform: Merging;
  tables: Tables;
  settings: Tenant;
  files: LedgerFile[];
  takesStale: boolean;
}

/** Runs the models over the files' records, the stale subjects and all that they touch. Call it in a transaction. */
export async function mergeFiles(
  platform: Merging,
  postgres: Session,
  tables: Tables,
  files: LedgerFile[],
  run: Run,
): Promise<void> {
  const { tenant, lane } = tables;
  await enterGeneration(postgres, lane);
  const settings = await withRetiredSources(postgres, tenant, tenantOf(platform.project, tenant));
  // A file that has failed before goes without the stale subjects, in case the fault was theirs.
  const merge = { platform, tables, settings, files, takesStale: !files.some(({ attempts }) => attempts) };
  const attempt = (how: Attempt): Promise<void> =>
    withWorkspace((duck) => attemptMerge({ postgres, duck }, merge, how, run));
  return mergeDespiteCulprits(postgres, { tenant, now: platform.now() }, attempt, () => listSuspects(postgres, merge));
}

async function attemptMerge(engines: Engines, merge: Merge, attempt: Attempt, run: Run): Promise<void> {
  const { postgres, duck } = engines;
  const {
    platform,
    tables: { tenant },
    settings,
    takesStale,
  } = merge;
  const journal = identityJournal(platform.journal, tenant);
  const nextEntry = await replayIdentity(postgres, journal);
  const { arrived, turns, retracted } = await loadNewRecords(engines, merge);
  const hasReplays = turns.length > 0;
  const touched = retracted.concat(await attempt.takeOut(engines));
  const subjects = await loadSlice(engines, settings, touched, takesStale);
  await fitThreads(duck, arrived + subjects);
  await runModels(duck, settingsTables(tenant, settings, nextEntry, platform.now()));
  run.outputs = await storeSubjects(engines, hasReplays);
  await addCrmTraits(engines, settings);
  await enrichProfiles(engines, platform, tenant);
  run.outputs.push(...(await storeProfiles(engines)));
  run.counts = { records: arrived, subjects, ...(await countOutcomes(duck)) };

  if (attempt.isTrial) return;
  await journalIds(engines, journal, nextEntry);
  await settleAccounts(postgres);
  if (hasReplays) {
    await settleLines(engines, turns);
    await finishReplays(postgres, platform, tenant);
  }
}

/** Gives DuckDB the files' records. Of a file that is being replayed it takes those lines alone, and retracts them first. */
async function loadNewRecords(
  engines: Engines,
  { platform, tables: { lane }, files }: Merge,
): Promise<{ arrived: number; turns: Turn[]; retracted: string[] }> {
  const { postgres, duck } = engines;
  const copies = await Array.fromAsync(await downloadClean(platform, duck, files), async (file) => {
    const replay = file.loaded_at ? await replayedLines(postgres, lane, file.id) : undefined;
    const lines = file.loaded_at ? [...(replay?.attempts.keys() ?? [])] : undefined;
    return { ...file, records: lines?.length ?? file.records, replay, lines };
  });
  const turns = copies.flatMap(({ id, replay }) => (replay ? { file_id: id, replay: replay.number } : []));
  const arrived = copies.reduce((sum, { records }) => sum + records, 0);
  await fitThreads(duck, arrived);
  await loadCleanFiles(duck, copies);
  await openAccounts(postgres);
  return { arrived, turns, retracted: turns.length > 0 ? await retractLines(engines, turns) : [] };
}

/** Every record that the merge would read, the stored ones first. It changes nothing. */
function listSuspects(postgres: Session, merge: Merge): Promise<Suspect[]> {
  return withWorkspace(async (duck) => {
    let stored: Suspect[] = [];
    let arriving: Suspect[] = [];
    // A new record may fail even the search for the slice, and is then among the suspects found by then.
    await dataFaultOf(
      postgres,
      async () => {
        const { retracted } = await loadNewRecords({ postgres, duck }, merge);
        arriving = await newSuspects(duck);
        await findSlice({ postgres, duck }, merge.settings, retracted, merge.takesStale);
        stored = await storedSuspects(postgres);
      },
      { isUndone: true },
    );
    return [...stored, ...arriving];
  });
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
