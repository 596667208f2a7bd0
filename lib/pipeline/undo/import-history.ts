import type { Report } from '../../intake/imports/report.ts';
import type { StoredImport, Upload } from '../../intake/imports/store.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { type RunState, readRuns } from './runs.ts';

/** An import as it stands now. */
export interface ImportState extends RunState {
  status: Upload['status'] | 'undoing' | 'undone';
  counts: Report['counts'] | null;
  totals: Report['totals'] | null;
}

export interface ImportSummary extends Pick<Upload, 'id' | 'source' | 'file' | 'created_at'>, ImportState {
  error: { code: string; message: string } | null;
}

export async function readStates(
  db: Queryable,
  tenant: string,
  imports: StoredImport[],
): Promise<(stored: StoredImport) => ImportState> {
  const stateOf = await readRuns(
    db,
    tenant,
    imports.map(({ run }) => run),
  );
  return ({ run, status, report, tally }) => {
    const { records, undo } = stateOf(run);
    const { counts = null, totals = null } = report ?? tally ?? {};
    // A raw file is in S3 a moment before it is in the ledger.
    const unseen = status === 'succeeded' ? Math.max(0, (counts?.records ?? 0) - records.received) : 0;
    return {
      status: undo ? (undo.status === 'undone' ? 'undone' : 'undoing') : status,
      counts,
      totals,
      records: { ...records, received: records.received + unseen, pending: records.pending + unseen },
      undo,
    };
  };
}

export async function summarize(db: Queryable, tenant: string, imports: StoredImport[]): Promise<ImportSummary[]> {
  const stateOf = await readStates(db, tenant, imports);
  return imports.map((stored) => {
    const { id, source, file, created_at, error } = stored;
    return {
      id,
      source,
      file,
      created_at,
      ...stateOf(stored),
      error: error && { code: error.code, message: error.message },
    };
  });
}
