import { ConflictError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { whenCaughtUp } from '../../platform/journal/saved.ts';
import type { Platform } from '../../platform/platform.ts';
import { readEntries, UNDOS } from './journal.ts';
import { type CorrectionEntry, type UndoEntry, undoEffectsOf } from './standing.ts';

export type UndoPlatform = Pick<Platform, 'db' | 'journal' | 'bus' | 'now'>;

export interface UndoRequest {
  run: string;
  withdraw_opt_outs: boolean;
  /** The `version` that `foreseeUndo` gave the caller. */
  version?: number;
}

/**
 * Records an undo, which the next merge carries out. Asking again changes nothing, unless it now withdraws opt-outs.
 */
export async function requestUndo(platform: UndoPlatform, tenant: string, request: UndoRequest): Promise<void> {
  const { run, withdraw_opt_outs: withdraws_opt_outs, version } = request;
  await checkUndoable(platform.db, tenant);
  await append(platform, tenant, run, (entries) => {
    if (version !== undefined && version !== entries.length) {
      const message =
        'Another import has been undone or replaced since you looked. Look again at what this would change.';
      throw new ConflictError('version_conflict', message);
    }
    const isKnown = entries.some(
      (entry) => entry.kind === 'undo' && entry.run === run && (entry.withdraws_opt_outs || !withdraws_opt_outs),
    );
    return isKnown ? undefined : { kind: 'undo', run, withdraws_opt_outs, at: platform.now().toISOString() };
  });
}

export function saveCorrection(
  platform: UndoPlatform,
  tenant: string,
  correction: Omit<CorrectionEntry, 'kind' | 'at'>,
): Promise<void> {
  return append(platform, tenant, correction.run, (entries) =>
    entries.some(({ kind, run }) => kind === 'correction' && run === correction.run)
      ? undefined
      : { kind: 'correction', ...correction, at: platform.now().toISOString() },
  );
}

/** The runs that undoing `run` would bring back, and the version of the journal that says so. */
export async function foreseeUndo(
  db: Queryable,
  tenant: string,
  run: string,
): Promise<{ restores: string[]; version: number }> {
  const entries = await readEntries(db, tenant);
  const undoneAfter = (all: UndoEntry[]): Set<string> => new Set(undoEffectsOf(all).undone.map(({ run }) => run));
  const after = undoneAfter([...entries, { kind: 'undo', run, withdraws_opt_outs: false, at: '' }]);
  return { restores: [...undoneAfter(entries).difference(after)], version: entries.length };
}

/** Tables that release 0.1.0 filled do not know their duplicates, so an undo would lose a record that two runs brought. */
async function lacksDuplicates(db: Queryable, lane: string): Promise<boolean> {
  return (await db.query(`select from ${viewsOf(lane)}.applied_settings where name = 'lacks_duplicates'`)).length > 0;
}

/** Refuses a rollback to tables that cannot carry out the undos, as a rollback must. */
export async function checkUndosFit(db: Queryable, tenant: string, lane: string): Promise<void> {
  const undone = await db.query('select from tributary.undone_runs where tenant = $1 limit 1', [tenant]);
  if (undone.length === 0 || !(await lacksDuplicates(db, lane))) return;
  const cause = 'The earlier tables are from before the upgrade, and cannot leave out what has been undone since.';
  throw new ConflictError('no_previous', `${cause} To go back on a setting, change it and rebuild.`);
}

export async function checkUndoable(db: Queryable, tenant: string): Promise<void> {
  if (!(await lacksDuplicates(db, tenant))) return;
  const fix = 'Try again when a rebuild has replaced them. An upgrade starts one by itself.';
  throw new ConflictError('upgrading', `Nothing can be undone in tables from before the upgrade. ${fix}`);
}

async function append(
  { db, journal, bus }: UndoPlatform,
  tenant: string,
  correlation_id: string,
  next: (entries: UndoEntry[]) => UndoEntry | undefined,
): Promise<void> {
  await whenCaughtUp({ db, journal, tenant }, UNDOS, async (session, save) => {
    const entry = next(await readEntries(session, tenant));
    if (entry) await save(entry);
  });
  await bus.publish([{ type: 'sweep.requested', detail: { tenant, correlation_id } }]);
}
