import type { Queryable, Session } from '../db/database.ts';
import { enterGeneration, type Tables, viewsOf } from '../db/tenants.ts';
import { storeLetters } from '../dead-letters/merge-letters.ts';
import { openAccounts, settleAccounts } from '../ledger/accounts.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { settingsTables } from '../models/settings.ts';
import { INTAKE_STEPS } from '../models/steps.ts';
import type { Platform } from '../platform.ts';
import { tenantOf } from '../project/bundled.ts';
import { requestClean } from '../transform/clean-request.ts';
import { loadCleanFiles } from '../transform/fact-tables.ts';
import { downloadClean, type Merging } from '../transform/merge-files.ts';
import { runModels } from '../transform/run-models.ts';
import { type Attempt, mergeDespiteCulprits, newSuspects } from '../transform/set-aside.ts';
import { loadArrivals } from '../transform/slice.ts';
import { storeRecords } from '../transform/store-slice.ts';
import { type Engines, toPostgres } from '../transform/transfer.ts';
import { fitThreads, type Workspace, withWorkspace } from '../transform/workspace.ts';

/** Enough to keep `clean` busy, and few enough that a new webhook does not queue behind a tenant's whole history. */
const FILES_IN_FLIGHT = 20;

/** Queues more of the lane's files for `clean`, and returns how many are still to be cleaned. */
export async function queueCleaning(
  { db, cleanQueue }: Pick<Platform, 'db' | 'cleanQueue'>,
  { tenant, lane }: Tables,
): Promise<number> {
  const files = `${viewsOf(lane)}.files`;
  const isIdle = "(queued_at < now() - interval '30 minutes' or last_error is not null)";
  const due = await db.query<{ key: string }>(
    `update ${files} set queued_at = now(), last_error = null where id in (
       select id from ${files} where state = 'received' and ${isIdle} order by id
       limit greatest(0, ${FILES_IN_FLIGHT} - (select count(*) from ${files} where state = 'received' and not ${isIdle})))
     returning key`,
  );
  for (const { key } of due) await requestClean(cleanQueue, { tenant, lane, key });
  return countOf(db, `${files} where state = 'received'`);
}

export async function countOf(db: Queryable, rows: string): Promise<number> {
  return (await db.query<{ count: number }>(`select count(*) from ${rows}`))[0]?.count ?? 0;
}

/**
 * Stores the files' facts and marks their subjects stale, but computes nothing from them. So when the merges begin,
 * every person's history is whole, each is computed once, and the cost is linear however the records are spread.
 */
export async function storeFacts(
  platform: Merging,
  postgres: Session,
  { tenant, lane }: Tables,
  files: LedgerFile[],
): Promise<void> {
  await enterGeneration(postgres, lane);
  const withRecords = <T>(work: (duck: Workspace) => Promise<T>): Promise<T> =>
    withWorkspace(async (duck) => {
      await fitThreads(
        duck,
        files.reduce((sum, { records }) => sum + records, 0),
      );
      await loadCleanFiles(duck, await downloadClean(platform, duck, files));
      return work(duck);
    });
  const attempt = (how: Attempt): Promise<void> =>
    withRecords((duck) => storeArrivals(platform, { postgres, duck }, tenant, how));
  return mergeDespiteCulprits(postgres, { tenant, now: platform.now() }, attempt, () => withRecords(newSuspects));
}

async function storeArrivals(platform: Merging, engines: Engines, tenant: string, attempt: Attempt): Promise<void> {
  const { postgres, duck } = engines;
  await openAccounts(postgres);
  await attempt.takeOut(engines);
  await loadArrivals(engines);
  await runModels(duck, settingsTables(tenant, tenantOf(platform.project, tenant), 0, platform.now()), INTAKE_STEPS);
  await storeRecords(engines, false);
  await storeLetters(engines);
  await settleAccounts(postgres);

  // A mark that these files bear out keeps its records out of one huge slice. The merges check it against all of them.
  await postgres.query('create temporary table found_common (identifier text) on commit drop');
  await toPostgres(engines, 'found_common', 'from common_identifiers');
  await toPostgres(engines, 'common_evidence', 'from common_evidence');
  await toPostgres(engines, 'truncations', 'from truncations');
  await postgres.query(`
      insert into common_identifiers table found_common on conflict do nothing;
      insert into stale_subjects table slice on conflict do nothing`);
}
