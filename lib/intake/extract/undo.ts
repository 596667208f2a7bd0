import { ConflictError, NotFoundError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { recordRun } from '../../platform/runs/record.ts';
import { RUN_OF_FILE } from '../undo/files.ts';
import { requestUndo, type UndoPlatform, type UndoRequest } from '../undo/request.ts';
import { findExtractions, withSourceLock } from './extractions.ts';
import type { SourceName } from './sources.ts';
import { listStates, NO_STATE, readStateAt, saveState } from './state.ts';

/** The prefix of `run` in a state that an undo saved. The id of the undone run follows it. */
const UNDO = 'undo-';

/** Takes back a run's records, and puts the tap's state back to before it, so that the next run reads that period again. */
export async function undoExtraction(
  platform: UndoPlatform & Pick<Platform, 'project'>,
  name: SourceName,
  request: UndoRequest,
  correlation_id: string,
): Promise<void> {
  const [{ db }, id] = [platform, request.run];
  const { tenant, source } = name;
  const isDone = await withSourceLock(db, name, async (session, open) => {
    if (open) return false;
    await checkKnown(session, name, id);
    return recordRun(platform, tenant, 'rollback', async (run) => {
      await run.start(session, correlation_id, [source, id]);
      await requestUndo(platform, tenant, request);
      await rewind(platform, name, id);
      return true;
    });
  });
  if (!isDone) throw new ConflictError('busy', 'The source is being extracted. Try again when that has ended.');
}

/**
 * Throws unless the source has such a run. A run that was piped to `tributary target`, or is from before a restore, is
 * known only by its files.
 */
export async function checkKnown(db: Queryable, name: SourceName, id: string): Promise<void> {
  if ((await findExtractions(db, name, { id, limit: 1 })).length > 0) return;
  const files = `select from ${viewsOf(name.tenant)}.files where ${RUN_OF_FILE} = $1 and source = $2 limit 1`;
  if ((await db.query(files, [id, name.source])).length > 0) return;
  throw new NotFoundError('not_found', 'The source has no extraction with this id.');
}

async function rewind({ journal, now }: UndoPlatform, { tenant, source }: SourceName, id: string): Promise<void> {
  const states = await listStates(journal, tenant, source);
  if (!states.some(({ run }) => run === id) || states.some(({ run }) => run === UNDO + id)) return;
  // The runs that were undone since the tap last ran have yet to be read again too.
  const lastRead = states.findIndex(({ run }) => !run.startsWith(UNDO));
  const unread = [id, ...states.slice(0, lastRead).map(({ run }) => run.slice(UNDO.length))];
  const undone = new Set(states.flatMap(({ run }) => (run.startsWith(UNDO) ? run.slice(UNDO.length) : [])));
  const before = states
    .slice(states.findLastIndex(({ run }) => unread.includes(run)) + 1)
    .find(({ run }) => !undone.has(run));
  const state = before ? (await readStateAt(journal, before.key)).state : NO_STATE;
  await saveState(journal, tenant, source, { run: UNDO + id, saved_at: now().toISOString(), state });
}
