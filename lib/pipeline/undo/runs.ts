import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import { unsettledSql } from '../../intake/undo/files.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { noRecords, readRunAccounts, recordCountsSchema } from '../ledger/accounts.ts';

export const undoneSchema = z
  .object({
    status: z.enum(['undoing', 'undone', 'parked']).describe('`parked` if a merge keeps failing on one of its files'),
    undone_at: instant,
    keeps_opt_outs: z.boolean(),
    replaced_by: z.string().nullable().describe('The import that took its place'),
  })
  .meta({ id: 'Undone' });
export type RunUndo = z.output<typeof undoneSchema>;

/** What has become of an import's or an extraction's records. */
export const runStateSchema = z.object({
  records: recordCountsSchema,
  undo: undoneSchema.nullable(),
});
export type RunState = z.output<typeof runStateSchema>;

export async function readRuns(db: Queryable, tenant: string, runs: string[]): Promise<(run: string) => RunState> {
  const undone = await db.query<RunUndo & { run: string }>(
    `with unsettled as (${unsettledSql(tenant)})
     select run, undone_at, keeps_opt_outs, replaced_by, (
       select case when bool_or(state = 'parked') then 'parked' when count(*) > 0 then 'undoing' else 'undone' end
       from unsettled where unsettled.run = undone_runs.run) as status
     from tributary.undone_runs where tenant = $1 and run = any($2)`,
    [tenant, runs],
  );
  // The counts are read after the status, so that counts from before an undo are never shown as its result.
  const accounts = await readRunAccounts(db, tenant, runs);
  const undos = new Map(undone.map(({ run, ...undo }) => [run, undo]));
  return (run) => ({ records: accounts.get(run) ?? noRecords(), undo: undos.get(run) ?? null });
}
