import { TributaryError } from '../../core/errors.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Checkpoint, Job, JobFailure, RetryPolicy } from '../../platform/jobs/job.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Extraction, findOpen, update } from './extractions.ts';
import { pause } from './pauses.ts';

type FailurePlatform = Pick<Platform, 'now' | 'bus' | 'deadLetters'>;
type ExtractionJob = Job<Extraction & Checkpoint>;

/** An extraction fails after this long, so that a tap which keeps moving its state but never ends is noticed. */
export const MAX_HOURS = 24;

const POLICY: RetryPolicy = {
  backOffSeconds: [30, 60, 120],
  outageHours: MAX_HOURS,
  finalCodes: ['unauthorized', 'gate_failed', 'unknown_stream', 'missing_tap', 'unfinished'],
  isQuiet: true,
};
const DIED = new TributaryError('runner_died', 'The runner was stopped, or ran out of memory.');

/** An open extraction as a job, whose `step` runs the tap or starts the task that will. */
export function extractionJob(
  platform: FailurePlatform,
  { id, tenant, source }: Extraction,
  step: ExtractionJob['step'],
): ExtractionJob {
  return {
    ...{ name: 'extract', tenant, correlation_id: id, lock: locks.extract(tenant, source), policy: POLICY, step },
    async read(session) {
      const open = await findOpen(session, { tenant, source });
      if (open?.id !== id) return undefined;
      return { ...open, patient_since: open.requested_at, death: open.status === 'running' ? DIED : undefined };
    },
    retry: (open, setback, session) => update(session, open, { ...setback, status: 'waiting' }),
    giveUp: (open, failure, session) => giveUp(platform, session, open, failure),
  };
}

/** Ends the extraction as failed, leaves a dead letter, and asks for an alert. */
async function giveUp(
  { now, bus, deadLetters }: FailurePlatform,
  session: Session,
  extraction: Extraction,
  { failures, error, cause }: JobFailure,
): Promise<void> {
  const { id, tenant, source } = extraction;
  const at = now().toISOString();
  const error_type = 'extraction_failed';
  const rule = cause instanceof TributaryError ? cause.code : 'tap_failed';
  const letter = { v: 1, error_type, rule, reason: error, failed_at: at, attempts: failures, extraction: id };
  await deadLetters.put(`${tenant}/${source}/${error_type}/${id}.ndjson`, `${JSON.stringify(letter)}\n`);
  await session.transaction(async () => {
    if (rule === 'unauthorized') await pause(session, extraction, { paused_at: at, reason: error });
    await update(session, extraction, { status: 'failed', finished_at: at, failures, error });
  });
  // The event only makes the alert prompt: `report` also runs on a schedule.
  await bus.publish([{ type: 'report.requested', detail: { tenant, correlation_id: id } }]);
}
