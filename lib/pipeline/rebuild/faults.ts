import { describeError, TributaryError } from '../../core/errors.ts';
import { isPassingFault } from '../../core/passing-faults.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { end, type Phase, type Rebuild } from '../generations/requests.ts';

/** Of one step. It is more than a file has, so that a file which keeps failing is parked before the rebuild gives up. */
export const MAX_ATTEMPTS = 6;

/** An erasure waits for a running rebuild, so one cannot wait out an outage for ever. */
const LONGEST_OUTAGE_MS = 6 * 3_600_000;

/**
 * Notes that a step threw, and says whether to try it again. Our own errors are verdicts, and end the rebuild. An outage
 * is waited out, and uses up no attempt. Anything else gets a few.
 */
export async function noteFault(
  { db, now }: Pick<Platform, 'db' | 'now'>,
  { id, attempts, failing_since }: Rebuild,
  error: unknown,
): Promise<boolean> {
  const since = failing_since ?? now().toISOString();
  const isOutage = isPassingFault(error);
  const mayRetry = isOutage
    ? now().getTime() - Date.parse(since) < LONGEST_OUTAGE_MS
    : !(error instanceof TributaryError) && attempts + 1 < MAX_ATTEMPTS;
  if (!mayRetry) {
    await end(db, id, 'failed', now(), describeError(error));
    return false;
  }
  await db.query(
    "update tributary.rebuilds set (attempts, failing_since, error) = ($2, $3, $4) where id = $1 and status = 'running'",
    [id, isOutage ? attempts : attempts + 1, since, describeError(error)],
  );
  return true;
}

export async function noteProgress(db: Queryable, id: number, phase: Phase): Promise<void> {
  await db.query(
    `update tributary.rebuilds set (phase, attempts, failing_since, error) = ($2, 0, null, null)
     where id = $1 and status = 'running'`,
    [id, phase],
  );
}
