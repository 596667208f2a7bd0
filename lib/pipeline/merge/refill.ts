import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { enterGeneration, type TenantLane, viewsOf } from '../../platform/db/tenants.ts';
import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import { withWorkspace } from '../../platform/duckdb/workspace.ts';
import type { Platform } from '../../platform/platform.ts';
import { requestClean } from '../clean-request.ts';
import { storeLetters } from '../dead-letters/merge-letters.ts';
import { settleAccounts } from '../ledger/accounts.ts';
import { loadCleanFiles } from '../ledger/fact-tables.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { runModels } from '../models/run-models.ts';
import { settingsTables } from '../models/settings.ts';
import { INTAKE_STEPS } from '../models/steps.ts';
import { loadArrivals } from '../slice/slice.ts';
import { storeRecords } from '../slice/store-slice.ts';
import type { MergePlatform } from './merge-files.ts';
import { downloadClean, loadNewRecords } from './new-records.ts';
import { type Attempt, mergeDespiteCulprits, newSuspects, type Suspect } from './set-aside.ts';

/**
 * Enough files to keep `clean` busy, and few enough that a new webhook does not queue behind a tenant's whole history.
 */
const FILES_IN_FLIGHT = 20;

/** Queues more of the lane's files for `clean`, and returns how many are still to be cleaned. */
export async function queueCleaning(
  { db, cleanQueue }: Pick<Platform, 'db' | 'cleanQueue'>,
  { tenant, lane }: TenantLane,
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
  platform: MergePlatform,
  postgres: Session,
  tables: TenantLane,
  files: LedgerFile[],
): Promise<void> {
  const { tenant, lane } = tables;
  await enterGeneration(postgres, lane);
  const attempt = (how: Attempt): Promise<void> =>
    withWorkspace((duck) => storeArrivals(platform, { postgres, duck }, tables, files, how));
  const listSuspects = (): Promise<Suspect[]> =>
    withWorkspace(async (duck) => {
      await loadCleanFiles(duck, await downloadClean(platform, duck, files));
      return newSuspects(duck);
    });
  return mergeDespiteCulprits(postgres, { tenant, now: platform.now() }, attempt, listSuspects);
}

async function storeArrivals(
  platform: MergePlatform,
  engines: Engines,
  tables: TenantLane,
  files: LedgerFile[],
  attempt: Attempt,
): Promise<void> {
  const { postgres, duck } = engines;
  const { tenant } = tables;
  const { retracted } = await loadNewRecords(engines, platform, tables, files);
  if (retracted)
    await postgres.query('insert into stale_subjects select unnest($1::text[]) on conflict do nothing', [retracted]);
  await attempt.takeOut(engines);
  await loadArrivals(engines);
  await runModels(duck, settingsTables(tenant, tenantOf(platform.project, tenant), 0, platform.now()), INTAKE_STEPS);
  await storeRecords(engines, Boolean(retracted));
  await storeLetters(engines);
  await settleAccounts(postgres);

  // Identifiers that these files show to be too common are marked now, so that their records do not form one huge
  // slice. The merges later check each mark against all the records.
  await postgres.query('create temporary table found_common (identifier text) on commit drop');
  await toPostgres(engines, 'found_common', 'from common_identifiers');
  await toPostgres(engines, 'common_evidence', 'from common_evidence');
  await toPostgres(engines, 'truncations', 'from truncations');
  await postgres.query(`
      insert into common_identifiers table found_common on conflict do nothing;
      insert into stale_subjects table slice on conflict do nothing`);
}
