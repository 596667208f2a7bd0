import { TributaryError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { download, upload } from '../../platform/aws/bucket.ts';
import { locks } from '../../platform/db/locks.ts';
import { publishOutbox } from '../../platform/db/outbox.ts';
import { isUpgradeUnfinished } from '../../platform/db/revision.ts';
import type { TenantLane } from '../../platform/db/tenants.ts';
import { fitThreads, withWorkspace } from '../../platform/duckdb/workspace.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { type CleanRecord, cleanKey, type Fault, faultOf } from '../../records/clean-format.ts';
import { parseRawKey, readLines } from '../../records/raw/raw-file.ts';
import { hasHiddenColumns } from '../../records/rules/transforms.ts';
import { type Cleaned, cleanRecord } from '../../sources/clean-record.ts';
import { tenantWithLocales } from '../../sources/locales.ts';
import type { CleanJob } from '../clean-request.ts';
import { corrected, readCorrections } from '../dead-letters/corrections.ts';
import { letterWriter } from '../dead-letters/letter-writer.ts';
import { type ReplayedLines, replayedLines } from '../dead-letters/replays.ts';
import type { OpenScreen } from '../erasures/screen.ts';
import { runningRebuild } from '../generations/requests.ts';
import { type LedgerFile, leaveToSweep, markCleaned, noteFailure, startCleaning } from '../ledger/files.ts';
import { requestMerge } from '../merge-request.ts';
import { openInspector } from '../quality/inspector.ts';
import { cleanWriter } from './clean-writer.ts';

type CleanPlatform = Pick<
  Platform,
  'project' | 'now' | 'count' | 'db' | 'raw' | 'processed' | 'deadLetters' | 'journal'
> & {
  openScreen: OpenScreen;
};

/** Cleans a file that the ledger is waiting on, and asks for it to be merged. */
export async function runCleanJob(
  platform: CleanPlatform & Pick<Platform, 'bus' | 'mergeQueue'>,
  { tenant, key, lane = tenant }: CleanJob,
): Promise<void> {
  const { db, bus, mergeQueue } = platform;
  // The rebuild that queued this file may have ended since.
  if (lane !== tenant && (await runningRebuild(db, tenant))?.lane !== lane) return;
  if (await isUpgradeUnfinished(db)) return leaveToSweep(db, lane, key);
  let isCleaned = false;
  try {
    // Without the lock, a message that is delivered twice could write an older clean file over the one that a replay
    // wrote.
    isCleaned = await db.locked(locks.clean(key), async (session) => {
      const file = await startCleaning(session, lane, key);
      if (!file) return false;
      const replay = file.loaded_at ? await replayedLines(session, lane, file.id) : undefined;
      const correlation_id = replay?.id ?? file.correlation_id;
      await withLogFields({ correlation_id, tenant, key }, () =>
        recordRun(platform, tenant, 'clean', async (run) => {
          await run.start(session, correlation_id, [key]);
          await cleanFile(platform, { tenant, lane }, file, run, replay);
        }).catch(async (error) => {
          await noteFailure(session, lane, [file], error);
          throw error;
        }),
      );
      await markCleaned(session, lane, file);
      return true;
    });
  } finally {
    // A failure may have parked the file, which leaves an event in the outbox to publish.
    await (isCleaned && lane === tenant ? requestMerge(mergeQueue, tenant) : publishOutbox(db, bus));
  }
}

/**
 * Turns one raw file into one Parquet file, and one file of dead letters for each error type. A rerun overwrites them.
 * A replay judges only its own lines, and copies the rest unchanged from the earlier Parquet file.
 */
export async function cleanFile(
  platform: CleanPlatform,
  tables: TenantLane,
  file: LedgerFile,
  run: Pick<Run, 'outputs' | 'counts'>,
  replay?: ReplayedLines,
): Promise<void> {
  const tenant = await tenantWithLocales(platform, tables.tenant);
  const isMasked = hasHiddenColumns(lookUp(tenant.sources, parseRawKey(file.key)?.source));
  // The corrections are fetched while DuckDB starts. A failure is thrown later, by `await reading`.
  const reading = readCorrections(platform.journal, file.key);
  reading.catch(() => {});
  return withWorkspace(async (workspace) => {
    await fitThreads(workspace, file.records);
    const writer = await cleanWriter(workspace);
    const letters = letterWriter(platform.deadLetters, workspace, file.key);
    const inspector = replay ? undefined : openInspector(platform, tables, file);
    const corrections = await reading;
    let faults = new Map<number, Fault>();
    if (replay) {
      await download(platform.processed, cleanKey(file.key, file.rebuild), workspace.file('before.parquet'));
      faults = await writer.carryOver(workspace.file('before.parquet'), [...replay.attempts.keys()]);
    }

    function count(cleaned: Cleaned): CleanRecord {
      const { record, fault } = cleaned;
      inspector?.see(cleaned);
      run.counts[record.outcome] = (run.counts[record.outcome] ?? 0) + 1;
      const attempts = replay?.attempts.get(record.line) ?? 1;
      return fault ? { ...record, fault: faultOf(fault, platform.now(), attempts) } : record;
    }

    const screen = await platform.openScreen(platform, file.key);
    let line = 0;
    for await (const texts of readLines(platform.raw, file.key)) {
      const first = line + 1;
      const judged: (Cleaned & { text: string })[] = [];
      for (const raw of texts) {
        line++;
        if (replay && !replay.attempts.has(line)) continue;
        const text = corrected(raw, corrections.get(line));
        judged.push({ text, ...cleanRecord(text, line, tenant) });
      }
      const redactions = await screen(judged);
      const records = judged.map((cleaned, at) => {
        const [redacted, { line }] = [redactions[at], cleaned.record];
        if (redacted) texts[line - first] = redacted.text;
        const record = count(redacted?.kept ? cleanRecord(redacted.text, line, tenant) : cleaned);
        if (record.fault) faults.set(line, record.fault);
        return record;
      });
      for (const [at, text] of texts.entries()) {
        const fault = faults.get(first + at);
        if (fault) await letters.add(first + at, fault, isMasked ? undefined : text);
      }
      await writer.add(records);
    }
    if (line !== file.records) {
      const fix = 'Restore its earlier version in S3.';
      throw new TributaryError(
        'damaged_file',
        `The file has ${line} lines, but was sealed with ${file.records}. ${fix}`,
      );
    }

    const letterKeys = await letters.finish();
    await upload(platform.processed, cleanKey(file.key, file.rebuild), await writer.finish());
    if (replay || file.rebuild || corrections.size > 0) await letters.removeOthers();
    await inspector?.save();
    run.outputs.push(cleanKey(file.key, file.rebuild), ...letterKeys);
    log.info('File cleaned', { records: replay?.attempts.size ?? line });
    if (letterKeys.length > 0)
      log.warn('Records quarantined in the dead-letter bucket', { reasons: Object.fromEntries(letters.counts) });
  });
}
