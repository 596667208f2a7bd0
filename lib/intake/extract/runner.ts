import { TributaryError } from '../../core/errors.ts';
import { withLogFields } from '../../core/log.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { type AttemptPlatform, attempt } from './attempt.ts';
import { type Extraction, update, withSourceLock } from './extractions.ts';
import { noteDeath, noteFailure } from './failure.ts';
import type { SourceName } from './sources.ts';

export interface ExtractPlatform extends AttemptPlatform, Pick<Platform, 'bus' | 'deadLetters'> {
  sleep(milliseconds: number): Promise<unknown>;
}

const LIMIT_MS = 30 * 60_000;
/** A tap whose state moves and which never ends must not go unnoticed. */
const MAX_AGE_MS = 24 * 3_600_000;

/**
 * Makes the next attempt at the source's open extraction, once it is due. Resolves to the extraction as that leaves
 * it, or to undefined if there is none or another runner has it.
 */
export function runStep(
  platform: ExtractPlatform,
  name: SourceName,
  deadline = Infinity,
): Promise<Extraction | undefined> {
  return withSourceLock(platform.db, name, async (session, open) => {
    if (!open) return undefined;
    return withLogFields({ tenant: open.tenant, source: open.source, correlation_id: open.id }, async () => {
      const due = open.status === 'running' ? await noteDeath(platform, session, open) : open;
      if (due.finished_at) return due;
      if (due.status === 'waiting')
        await platform.sleep(Math.max(0, Date.parse(due.due_at) - platform.now().getTime()));
      return makeAttempt(platform, session, due, Math.min(LIMIT_MS, deadline - Date.now()));
    });
  });
}

/** For a runner with no time-out of its own. */
export async function runToEnd(platform: ExtractPlatform, name: SourceName): Promise<void> {
  for (let left = await runStep(platform, name); left && !left.finished_at; ) left = await runStep(platform, name);
}

async function makeAttempt(
  platform: ExtractPlatform,
  session: Session,
  due: Extraction,
  limit: number,
): Promise<Extraction> {
  // It stays due, so that it is looked at each minute and a death is noticed.
  const due_at = platform.now().toISOString();
  let extraction = await update(session, due, { status: 'running', due_at, attempts: due.attempts + 1 });
  const outcome = await attempt(platform, extraction, {
    signal: AbortSignal.timeout(Math.max(0, Math.round(limit))),
    // On the lock's own connection, so that a runner which has lost its lock gets no further.
    async onProgress({ records, invalid }) {
      extraction = await update(session, extraction, {
        records: due.records + records,
        invalid: due.invalid + invalid,
      });
    },
  }).catch((error: unknown) => ({ error }));

  const now = platform.now().toISOString();
  if (outcome === 'ended') return update(session, extraction, { status: 'succeeded', finished_at: now, error: null });
  if (outcome !== 'interrupted') return noteFailure(platform, session, extraction, outcome.error);
  if (Date.parse(now) - Date.parse(extraction.requested_at) < MAX_AGE_MS)
    return update(session, extraction, { status: 'waiting', due_at: now, failures: 0, error: null });
  const message = 'The tap has not reached the end in 24 hours. The next extraction goes on from its state.';
  return noteFailure(platform, session, extraction, new TributaryError('unfinished', message));
}
