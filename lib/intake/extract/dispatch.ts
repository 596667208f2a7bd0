import { randomUUID } from 'node:crypto';
import { TributaryError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import type { StartTask } from '../../platform/aws/tasks.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Extraction, openExtractions, requestExtraction, update, wake, withSourceLock } from './extractions.ts';
import { noteDeath, noteFailure } from './failure.ts';
import { type ExtractPlatform, runStep } from './runner.ts';
import { extractableOf, extractables, type SourceName } from './sources.ts';
import { writeTaskProject } from './task-project.ts';

export interface DispatchPlatform extends ExtractPlatform, Pick<Platform, 'spool'> {
  startTask: StartTask;
}

/** A source's schedule names only the source. With an extraction's id, it is a wake-up that opens no new one. */
export type ExtractRequest = Partial<SourceName> & { correlation_id?: string };

const START_LIMIT_MS = 10 * 60_000;

/** Runs one step of a built-in tap here, or starts a task for a program. With no source, it looks for work left undone. */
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
  if (left && !left.finished_at) await wake(platform, [left]);
}

async function launch(platform: DispatchPlatform, name: SourceName): Promise<void> {
  const { project, db, spool, startTask } = platform;
  const starting = await withSourceLock(db, name, async (session, open) => open && claim(platform, session, open));
  if (!starting) return;
  // With the lock given back, since the task will want it.
  try {
    await writeTaskProject(spool, project, name);
    await startTask(name, `${starting.id}-${starting.attempts}-${starting.failures}`);
  } catch (error) {
    await withSourceLock(db, name, async (session, open) => {
      if (open?.status === 'starting') await noteFailure(platform, session, open, error);
    });
  }
}

/** Marks the extraction as starting, unless it is not due or a task is on its way. */
async function claim(platform: DispatchPlatform, session: Session, open: Extraction): Promise<Extraction | undefined> {
  const isDue = ({ due_at }: Extraction): boolean => new Date(due_at) <= platform.now();
  if (open.status === 'starting' && isDue(open)) {
    const fix = "Check that its image has been pushed, and see the stopped task's reason in ECS.";
    await noteFailure(platform, session, open, new TributaryError('task_failed', `The task did not start. ${fix}`));
    return undefined;
  }
  const waiting = open.status === 'running' ? await noteDeath(platform, session, open) : open;
  if (waiting.status !== 'waiting' || !isDue(waiting)) return undefined;
  const due_at = new Date(platform.now().getTime() + START_LIMIT_MS).toISOString();
  return update(session, waiting, { status: 'starting', due_at });
}
