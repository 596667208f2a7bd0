import { TributaryError } from '../../core/errors.ts';
import { withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Progress } from '../../platform/jobs/job.ts';
import { runJob } from '../../platform/jobs/run-job.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Run } from '../../platform/runs/record.ts';
import { type AttemptPlatform, attempt } from './attempt.ts';
import { type Extraction, findOpen, update } from './extractions.ts';
import { extractionJob, MAX_HOURS } from './job.ts';
import type { SourceName } from './sources.ts';

export interface ExtractPlatform extends AttemptPlatform, Pick<Platform, 'bus' | 'deadLetters'> {
  sleep(milliseconds: number): Promise<unknown>;
}

const LIMIT_MS = 30 * 60_000;

/** Makes the next attempt at the source's open extraction, once it is due. Returns the extraction if it needs another. */
export async function runStep(
  platform: ExtractPlatform,
  name: SourceName,
  deadline = Infinity,
): Promise<Extraction | undefined> {
  const open = await findOpen(platform.db, name);
  if (!open) return undefined;
  const job = extractionJob(platform, open, (due, run, session) => makeAttempt(platform, due, session, run, deadline));
  // The deadline of 0 gives each attempt its own run record, and in Lambda its own invocation.
  const progress = await withLogFields({ source: open.source }, () => runJob(platform, job, 0));
  return progress === 'more' ? findOpen(platform.db, name) : undefined;
}

/** Makes attempts until the extraction ends, for a runner that has no time-out of its own. */
export async function runToEnd(platform: ExtractPlatform, name: SourceName): Promise<void> {
  while (await runStep(platform, name));
}

async function makeAttempt(
  platform: ExtractPlatform,
  due: Extraction,
  session: Session,
  run: Run,
  deadline: Deadline,
): Promise<Progress> {
  const { now, sleep } = platform;
  if (due.status === 'waiting') await sleep(Math.max(0, Date.parse(due.due_at) - now().getTime()));
  // The extraction stays due while it runs, so that it is looked at each minute and a dead runner is noticed.
  const due_at = now().toISOString();
  const running = await update(session, due, { status: 'running', due_at, attempts: due.attempts + 1 });
  const outcome = await attempt(platform, running, run, {
    signal: AbortSignal.timeout(Math.max(0, Math.round(Math.min(LIMIT_MS, deadline - Date.now())))),
    onProgress: ({ records, invalid }) =>
      update(session, due, { records: due.records + records, invalid: due.invalid + invalid }),
  });

  const at = now().toISOString();
  if (outcome === 'ended') {
    await update(session, due, { status: 'succeeded', finished_at: at, error: null });
    return 'done';
  }
  if (Date.parse(at) - Date.parse(due.requested_at) >= MAX_HOURS * 3_600_000) {
    const message = `The tap has not reached the end in ${MAX_HOURS} hours. The next extraction goes on from its state.`;
    throw new TributaryError('unfinished', message);
  }
  await update(session, due, { status: 'waiting', due_at: at, failures: 0, error: null });
  return 'more';
}
