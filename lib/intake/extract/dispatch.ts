import { randomUUID } from 'node:crypto';
import { TributaryError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import type { StartTask } from '../../platform/aws/tasks.ts';
import { runJob } from '../../platform/jobs/run-job.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Extraction, findOpen, openExtractions, requestExtraction, update, wake } from './extractions.ts';
import { extractionJob } from './job.ts';
import { type ExtractPlatform, runStep } from './runner.ts';
import { extractableOf, extractables, type SourceName } from './sources.ts';
import { writeTaskProject } from './task-project.ts';

export interface DispatchPlatform extends ExtractPlatform, Pick<Platform, 'spool'> {
  startTask: StartTask;
}

/** A source's schedule names only the source. A request with an extraction's id is a wake-up, and opens no new one. */
export type ExtractRequest = Partial<SourceName> & { correlation_id?: string };

const START_LIMIT_MS = 10 * 60_000;

/**
 * Runs one step of a built-in tap here, or starts a task for a program. A request that names no source wakes every
 * extraction that is due.
 */
export async function dispatch(platform: DispatchPlatform, request: ExtractRequest, deadline: Deadline): Promise<void> {
  const { project, db, now } = platform;
  const { tenant, source, correlation_id } = request;
  if (!tenant || !source) {
    const known = new Set(extractables(project).map(({ tenant, source }) => `${tenant}/${source}`));
    const open = (await openExtractions(db)).filter(({ tenant, source }) => known.has(`${tenant}/${source}`));
    return wake(
      platform,
      open.filter(({ due_at }) => new Date(due_at) <= now()),
    );
  }

  const name = { tenant, source };
  const { program } = extractableOf(project, name);
  if (!correlation_id && !(await requestExtraction(db, name, randomUUID(), now())))
    return log.info('The source is paused, so its schedule is passed over', name);
  if (program) return withLogFields(name, () => launch(platform, name));
  const left = await runStep(platform, name, deadline);
  if (left) await wake(platform, [left]);
}

/** Starts a task for the source's open extraction, unless the extraction is not due or a task is on its way. */
async function launch(platform: DispatchPlatform, name: SourceName): Promise<void> {
  const { project, db, spool, now, startTask } = platform;
  const open = await findOpen(db, name);
  if (!open) return;
  let starting: Extraction | undefined;
  const job = extractionJob(platform, open, async (extraction, _run, session) => {
    if (new Date(extraction.due_at) > now()) return 'waiting';
    if (extraction.status === 'starting') {
      const fix = "Check that its image has been pushed, and see the stopped task's reason in ECS.";
      throw new TributaryError('task_failed', `The task did not start. ${fix}`);
    }
    const due_at = new Date(now().getTime() + START_LIMIT_MS).toISOString();
    starting = await update(session, extraction, { status: 'starting', due_at });
    return 'waiting';
  });
  await runJob(platform, job, 0);
  if (!starting) return;

  // The task is started only after the lock is released, since the task will want that lock.
  try {
    await writeTaskProject(spool, project, name);
    await startTask(name, `${starting.id}-${starting.attempts}-${starting.failures}`);
  } catch (error) {
    const step: typeof job.step = async ({ status }) => (status === 'starting' ? Promise.reject(error) : 'waiting');
    await runJob(platform, { ...job, step }, 0);
  }
}
