import { describeError, TributaryError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { storableText } from '../../core/values/text.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Extraction, update } from './extractions.ts';
import { pause } from './pauses.ts';

type FailurePlatform = Pick<Platform, 'now' | 'bus' | 'deadLetters'>;

const BACK_OFF_SECONDS = [30, 60, 120];
const JITTER = 0.25;

/** Another attempt would meet the same. */
const FINAL = ['unauthorized', 'gate_failed', 'unknown_stream', 'missing_tap', 'unfinished'];

/** Sets the time of the next attempt or, when there is to be none, leaves a dead letter and asks for the alert. */
export async function noteFailure(
  platform: FailurePlatform,
  session: Session,
  extraction: Extraction,
  cause: unknown,
): Promise<Extraction> {
  const code = cause instanceof TributaryError ? cause.code : 'tap_failed';
  const failure = { failures: extraction.failures + 1, error: storableText(describeError(cause)) };
  const seconds = FINAL.includes(code) ? undefined : BACK_OFF_SECONDS[extraction.failures];
  if (seconds === undefined) return giveUp(platform, session, { ...extraction, ...failure }, code);

  const wait = seconds * 1000 * (1 + JITTER * (2 * Math.random() - 1));
  const due_at = new Date(platform.now().getTime() + wait).toISOString();
  log.warn('The extraction failed, and will be tried again', { detail: failure.error, due_at });
  return update(session, extraction, { ...failure, status: 'waiting', due_at });
}

async function giveUp(
  { now, bus, deadLetters }: FailurePlatform,
  session: Session,
  extraction: Extraction & { error: string },
  rule: string,
): Promise<Extraction> {
  const { id, tenant, source, failures, error } = extraction;
  const at = now().toISOString();
  const error_type = 'extraction_failed';
  const letter = { v: 1, error_type, rule, reason: error, failed_at: at, attempts: failures, extraction: id };
  await deadLetters.put(`${tenant}/${source}/${error_type}/${id}.ndjson`, `${JSON.stringify(letter)}\n`);
  const failed = await session.transaction(async () => {
    if (rule === 'unauthorized') await pause(session, extraction, { paused_at: at, reason: error });
    return update(session, extraction, { status: 'failed', finished_at: at, failures, error });
  });
  log.warn('The extraction failed for good', { detail: error });
  // Only to be prompt: `report` has a schedule too.
  await bus.publish([{ type: 'report.requested', detail: { tenant, correlation_id: id } }]);
  return failed;
}

/** For an extraction that is `running` though its lock was free. Time has passed already, so it is due at once. */
export async function noteDeath(
  platform: FailurePlatform,
  session: Session,
  extraction: Extraction,
): Promise<Extraction> {
  const cause = new TributaryError('runner_died', 'The runner was stopped, or ran out of memory.');
  const now = platform.now().toISOString();
  await session.query(
    `update tributary.runs set (status, finished_at, error) = ('failed', $2, $3)
     where correlation_id = $1 and job = 'extract' and status = 'running'`,
    [extraction.id, now, cause.message],
  );
  return update(session, await noteFailure(platform, session, extraction, cause), { due_at: now });
}
