import { settleFiles } from '../../intake/undo/files.ts';
import { download } from '../../platform/aws/bucket.ts';
import type { TenantLane } from '../../platform/db/tenants.ts';
import type { Engines } from '../../platform/duckdb/transfer.ts';
import { fitThreads, type Workspace } from '../../platform/duckdb/workspace.ts';
import type { Platform } from '../../platform/platform.ts';
import { cleanKey } from '../../records/clean-format.ts';
import type { ReplayedFile } from '../dead-letters/merge-letters.ts';
import { replayedLines } from '../dead-letters/replays.ts';
import { openAccounts } from '../ledger/accounts.ts';
import { addCleanFiles, type CleanCopy, loadCleanFiles } from '../ledger/fact-tables.ts';
import type { FileLine, LedgerFile } from '../ledger/files.ts';
import { rejudgeImportRows } from '../slice/import-rows.ts';
import { retractLines } from './retract.ts';

type CleanFilePlatform = Pick<Platform, 'processed'>;

export interface NewRecords {
  arrived: number;
  replayed: ReplayedFile[];
  /**
   * The subjects that lost facts because records merged earlier were retracted. Undefined if no record was retracted.
   */
  retracted?: string[];
}

/**
 * Gives DuckDB the files' records, and opens the accounts. A file that was loaded before is retracted first. It then
 * gives only its replayed lines, or all that still counts of it if an undo has changed that. Lines of other files are
 * loaded too, if they have become duplicates or stopped being duplicates.
 */
export async function loadNewRecords(
  engines: Engines,
  platform: CleanFilePlatform,
  { tenant, lane }: TenantLane,
  files: LedgerFile[],
): Promise<NewRecords> {
  const { postgres, duck } = engines;
  const changes = await settleFiles(
    postgres,
    tenant,
    files.map(({ id }) => id),
  );
  const copies = await Array.fromAsync(await downloadClean(platform, duck, files), async (file) => {
    const replay = file.loaded_at ? await replayedLines(postgres, lane, file.id) : undefined;
    if (changes.has(file.id)) return { ...file, replay, taken_back: changes.get(file.id), lines: undefined };
    return { ...file, replay, lines: file.loaded_at ? [...(replay?.attempts.keys() ?? [])] : undefined };
  });
  const replayed = copies.flatMap(({ id, replay }) => (replay ? { file_id: id, replay: replay.number } : []));
  const arrived = copies.reduce((sum, { lines, records }) => sum + (lines?.length ?? records), 0);
  await fitThreads(duck, arrived);
  await loadCleanFiles(duck, copies);
  await openAccounts(postgres);

  const again = copies.filter(({ loaded_at }) => loaded_at);
  const own = again.length > 0 ? await retractLines(engines, again) : undefined;
  const rejudged = [...(own?.successors ?? []), ...(await rejudgeImportRows(engines, Boolean(own)))];
  if (rejudged.length === 0) return { arrived, replayed, retracted: own?.subjects };

  const others = await copiesWith(engines, platform, rejudged);
  await addCleanFiles(duck, others);
  const { subjects } = await retractLines(engines, others);
  return { arrived: arrived + rejudged.length, replayed, retracted: subjects.concat(own?.subjects ?? []) };
}

async function copiesWith(
  { postgres, duck }: Engines,
  platform: CleanFilePlatform,
  lines: FileLine[],
): Promise<CleanCopy[]> {
  const byFile = Map.groupBy(lines, ({ file_id }) => file_id);
  const files = await postgres.query<LedgerFile>('select * from files where id = any($1)', [[...byFile.keys()]]);
  const copies = await downloadClean(platform, duck, files);
  return copies.map((copy) => ({ ...copy, lines: byFile.get(copy.id)?.map(({ line }) => line) ?? [] }));
}

export function downloadClean<File extends Pick<LedgerFile, 'id' | 'key' | 'rebuild'>>(
  { processed }: CleanFilePlatform,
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
