import { viewsOf } from '../db/tenants.ts';
import { HttpError } from '../errors.ts';
import type { Platform } from '../platform.ts';
import { recordRun } from '../runs/record.ts';
import { RUN_OF_FILE } from '../undo/files.ts';
import { requestUndo, type Undoing } from '../undo/request.ts';
import { findExtractions, withSourceLock } from './extractions.ts';
import type { SourceName } from './sources.ts';
import { listStates, NO_STATE, readStateAt, saveState } from './state.ts';

/** Begins the `run` of a state that an undo saved. The rest is the run that was undone. */
const UNDO = 'undo-';

/** Takes back a run's records, and puts the tap's state back to before it, so that the next run reads that period again. */
export async function undoExtraction(
  platform: Undoing & Pick<Platform, 'project'>,
  name: SourceName,
  { id, withdraw_opt_outs }: { id: string; withdraw_opt_outs: boolean },
  correlation_id: string,
): Promise<void> {
  const { db } = platform;
  const { tenant, source } = name;
  const isDone = await withSourceLock(db, name, async (session, open) => {
    if (open) return false;
    // A run that was piped to `tributary target`, or is from before a restore, is known only by its files.
    const [[known], files] = [
      await findExtractions(session, name, { id, limit: 1 }),
      await session.query(`select from ${viewsOf(tenant)}.files where ${RUN_OF_FILE} = $1 and source = $2 limit 1`, [
        id,
        source,
      ]),
    ];
    if (!known && files.length === 0)
      throw new HttpError(404, 'not_found', 'The source has no extraction with this id.');
    return recordRun(platform, tenant, 'rollback', async (run) => {
      await run.start(session, correlation_id, [source, id]);
      await requestUndo(platform, tenant, { run: id, withdraw_opt_outs });
      await rewind(platform, name, id);
      return true;
    });
  });
  if (!isDone) throw new HttpError(409, 'busy', 'The source is being extracted. Try again when that has ended.');
}

async function rewind({ journal, now }: Undoing, { tenant, source }: SourceName, id: string): Promise<void> {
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
