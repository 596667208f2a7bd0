import type { Tenant } from '../../app/project/schema.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Session } from '../../platform/db/database.ts';
import { enterGeneration, type TenantLane } from '../../platform/db/tenants.ts';
import type { Engines } from '../../platform/duckdb/transfer.ts';
import { fitThreads, withWorkspace } from '../../platform/duckdb/workspace.ts';
import type { JournalWriter } from '../../platform/journal/catch-up.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Run } from '../../platform/runs/record.ts';
import { addSourceTraits } from '../../sources/registry.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { finishReplays, settleLines } from '../dead-letters/merge-letters.ts';
import { enrichProfiles } from '../enrich/enrich-profiles.ts';
import { type IdentityEntry, identityJournal, replayIdentity } from '../identity/journal.ts';
import { settleAccounts } from '../ledger/accounts.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { runModels } from '../models/run-models.ts';
import { settingsTables } from '../models/settings.ts';
import { findSlice, loadSlice } from '../slice/slice.ts';
import { countOutcomes, storeProfiles, storeSubjects } from '../slice/store-slice.ts';
import { runModelsKeepingIds } from '../undo/heirs.ts';
import { loadNewRecords } from './new-records.ts';
import { dropEmptiedMentions } from './retract.ts';
import {
  type Attempt,
  dataFaultOf,
  mergeDespiteCulprits,
  newSuspects,
  type Suspect,
  storedSuspects,
} from './set-aside.ts';

export type MergePlatform = Pick<Platform, 'project' | 'now' | 'db' | 'bus' | 'processed' | 'journal'>;

interface Merge {
  platform: MergePlatform;
  tables: TenantLane;
  settings: Tenant;
  files: LedgerFile[];
  takesStale: boolean;
}

/** Runs the models over the files' records, the stale subjects and all that they touch. Call it in a transaction. */
export async function mergeFiles(
  platform: MergePlatform,
  postgres: Session,
  tables: TenantLane,
  files: LedgerFile[],
  run: Run,
): Promise<void> {
  const { tenant, lane } = tables;
  await enterGeneration(postgres, lane);
  const settings = await withRetiredSources(postgres, tenant, tenantOf(platform.project, tenant));
  // A file that has failed before is merged without the stale subjects, in case the fault was theirs.
  const merge = { platform, tables, settings, files, takesStale: !files.some(({ attempts }) => attempts) };
  const attempt = (how: Attempt): Promise<void> =>
    withWorkspace((duck) => attemptMerge({ postgres, duck }, merge, how, run));
  return mergeDespiteCulprits(postgres, { tenant, now: platform.now() }, attempt, () => listSuspects(postgres, merge));
}

async function attemptMerge(engines: Engines, merge: Merge, attempt: Attempt, run: Run): Promise<void> {
  const { postgres, duck } = engines;
  const { platform, tables, files, settings, takesStale } = merge;
  const { tenant } = tables;
  const identity = await replayIdentity(postgres, identityJournal(platform.journal, tenant));
  const { arrived, replayed, retracted } = await loadNewRecords(engines, platform, tables, files);
  const touched = (retracted ?? []).concat(await attempt.takeOut(engines));
  const subjects = await loadSlice(engines, settings, touched, takesStale);
  await fitThreads(duck, arrived + subjects);
  const inputs = settingsTables(tenant, settings, identity.nextEntry, platform.now());
  await (retracted ? runModelsKeepingIds(engines, inputs) : runModels(duck, inputs));
  run.outputs = await storeSubjects(engines, Boolean(retracted));
  await addSourceTraits(engines, settings);
  await enrichProfiles(engines, platform, tenant);
  run.outputs.push(...(await storeProfiles(engines)));
  run.counts = { records: arrived, subjects, ...(await countOutcomes(duck)) };

  if (attempt.isTrial) return;
  await journalIds(engines, identity);
  await settleAccounts(postgres);
  if (retracted) await dropEmptiedMentions(postgres, retracted);
  if (replayed.length > 0) {
    await settleLines(engines, replayed);
    await finishReplays(postgres, platform, tenant);
  }
}

/** Every record that the merge would read, the stored ones first. Listing them leaves the database unchanged. */
function listSuspects(postgres: Session, merge: Merge): Promise<Suspect[]> {
  return withWorkspace(async (duck) => {
    let stored: Suspect[] = [];
    let arriving: Suspect[] = [];
    // A new record may make even the search for the slice fail. That record is then among the suspects listed so far.
    await dataFaultOf(
      postgres,
      async () => {
        const { retracted = [] } = await loadNewRecords({ postgres, duck }, merge.platform, merge.tables, merge.files);
        arriving = await newSuspects(duck);
        await findSlice({ postgres, duck }, merge.settings, retracted, merge.takesStale);
        stored = await storedSuspects(postgres);
      },
      { isUndone: true },
    );
    return [...stored, ...arriving];
  });
}

/** Appends the ids that the models have issued or moved, if any. Call it under the tenant's writer lock. */
export async function journalIds({ duck }: Engines, identity: JournalWriter<IdentityEntry>): Promise<void> {
  const anchored = await duck.rows<{ id: string; anchor: string }>(
    'select id, anchor from profile_ids except select id, anchor from stored_profile_ids',
  );
  if (anchored.length === 0) return;
  // The merge has stored these ids with its profiles, so the entry leaves nothing to apply.
  await identity.append({ ids: anchored.map(({ id, anchor }) => [id, anchor]) }, async () => {});
}
