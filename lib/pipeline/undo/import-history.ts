import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import { reportSchema } from '../../intake/imports/report.ts';
import { type StoredImport, UPLOAD_STATUSES } from '../../intake/imports/store.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { readRuns, runStateSchema } from './runs.ts';

/** An import as it stands now. */
const importStateSchema = z.object({
  ...runStateSchema.shape,
  status: z.enum([...UPLOAD_STATUSES, 'undoing', 'undone']),
  counts: reportSchema.shape.counts.nullable(),
  totals: reportSchema.shape.totals.nullable(),
});
export type ImportState = z.output<typeof importStateSchema>;

export const importSummarySchema = z
  .object({
    id: z.string(),
    source: z.string(),
    file: z.string(),
    created_at: instant,
    ...importStateSchema.shape,
    error: z.object({ code: z.string(), message: z.string() }).nullable(),
  })
  .meta({ id: 'ImportSummary' });
export type ImportSummary = z.output<typeof importSummarySchema>;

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
