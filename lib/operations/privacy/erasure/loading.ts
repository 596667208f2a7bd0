import { TributaryError } from '../../../core/errors.ts';
import { runCleanJob } from '../../../pipeline/clean/clean.ts';
import { mergeTenant } from '../../../pipeline/merge/merge.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { ErasePlatform } from './phases.ts';
import { openScreen } from './screen.ts';

// An erasure waits only for the work that existed when it asked, since under steady traffic the pipeline is never idle.

/**
 * Faults of the file itself, which no retry mends. Such a file is parked after its last attempt, and searched as it is.
 */
const LASTING_FAULTS = ['unknown_source', 'damaged_file'];

/**
 * Cleans and merges the files that the SQL condition `which` selects, since no event would tell the erasure when the
 * pipeline had done so. Returns whether all are loaded or parked.
 */
export async function loadFiles(
  platform: ErasePlatform,
  tenant: string,
  which: string,
  deadline: Deadline,
): Promise<boolean> {
  for (let isFirst = true; ; isFirst = false) {
    const waiting = await platform.db.query<{ key: string; state: string }>(
      `select key, state from ${viewsOf(tenant)}.files where state in ('received', 'cleaned') and ${which} order by id`,
    );
    if (waiting.length === 0) return true;
    if (!isFirst && Date.now() >= deadline) return false;
    for (const { key } of waiting.filter(({ state }) => state === 'received')) {
      await runCleanJob({ ...platform, openScreen }, { tenant, key }).catch(unlessLasting);
      if (Date.now() >= deadline) break;
    }
    await mergeOneStep(platform, tenant);
  }
}

/** Merges the subjects that are stale now. Returns whether all are done. */
export async function mergeStale(platform: ErasePlatform, tenant: string, deadline: Deadline): Promise<boolean> {
  let subjects: string[] | undefined;
  for (;;) {
    const stale: { subject: string }[] = await platform.db.query(
      `select subject from ${viewsOf(tenant)}.stale_subjects where $1::text[] is null or subject in (select unnest($1))`,
      [subjects],
    );
    if (stale.length === 0) return true;
    if (subjects && Date.now() >= deadline) return false;
    subjects = stale.map(({ subject }) => subject);
    await mergeOneStep(platform, tenant);
  }
}

function mergeOneStep(platform: ErasePlatform, tenant: string): Promise<void> {
  return mergeTenant(platform, tenant, 0);
}

function unlessLasting(error: unknown): void {
  if (!(error instanceof TributaryError && LASTING_FAULTS.includes(error.code))) throw error;
}
