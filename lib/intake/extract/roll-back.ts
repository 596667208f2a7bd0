import { ConflictError, NotFoundError } from '../../core/errors.ts';
import type { Platform } from '../../platform/platform.ts';
import { recordRun } from '../../platform/runs/record.ts';
import { withSourceLock } from './extractions.ts';
import type { SourceName } from './sources.ts';
import { NO_STATE, readState, saveState } from './state.ts';

/** Makes an earlier extraction's last state the newest again. With `to` null, the tap starts over. Deletes nothing. */
export async function rollBack(
  platform: Pick<Platform, 'project' | 'db' | 'journal' | 'now'>,
  name: SourceName,
  to: string | null,
  correlation_id: string,
): Promise<void> {
  const { db, journal, now } = platform;
  const { tenant, source } = name;
  const state = to === null ? NO_STATE : (await readState(journal, tenant, source, to))?.state;
  if (state === undefined) {
    const fix = `Choose one that brought records from: tributary extract --source ${source} --list`;
    throw new NotFoundError('no_state', `No extraction with this id saved a state. ${fix}`);
  }
  const isDone = await withSourceLock(db, name, (session) =>
    recordRun(platform, tenant, 'rollback', async (run) => {
      await run.start(session, correlation_id, to === null ? [source] : [source, to]);
      await saveState(journal, tenant, source, { run: correlation_id, saved_at: now().toISOString(), state });
      return true;
    }),
  );
  if (!isDone) throw new ConflictError('busy', 'The source is being extracted. Try again when that has ended.');
}
