import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { type SavedJournal, whenCaughtUp } from '../../platform/journal/saved.ts';
import { type UndoEffects, type UndoEntry, undoEffectsOf } from './standing.ts';

export const UNDOS: SavedJournal<UndoEntry> = {
  journal: 'undos',
  async apply(transaction, tenant, entry, number) {
    await transaction.query('insert into tributary.undo_entries values ($1, $2, $3)', [tenant, number, entry]);
    await store(transaction, tenant, undoEffectsOf(await readEntries(transaction, tenant)));
  },
};

/** Call this before any file is loaded, or a restore would bring back what was undone. */
export function replayUndos(place: { db: Database; journal: Bucket; tenant: string }): Promise<void> {
  return whenCaughtUp(place, UNDOS, async () => {});
}

/** The tenant's undos and corrections, oldest first. */
export async function readEntries(db: Queryable, tenant: string): Promise<UndoEntry[]> {
  const rows = await db.query<{ entry: UndoEntry }>(
    'select entry from tributary.undo_entries where tenant = $1 order by number',
    [tenant],
  );
  return rows.map(({ entry }) => entry);
}

async function store(transaction: Queryable, tenant: string, { undone, mended }: UndoEffects): Promise<void> {
  for (const [table, rows] of Object.entries({ undone_runs: undone, mended_lines: mended })) {
    await transaction.query(`delete from tributary.${table} where tenant = $1`, [tenant]);
    await transaction.query(
      `insert into tributary.${table} select distinct * from json_populate_recordset(null::tributary.${table}, $1)`,
      [JSON.stringify(rows.map((row) => ({ tenant, ...row })))],
    );
  }
}
