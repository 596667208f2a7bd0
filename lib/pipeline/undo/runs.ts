import type { Instant } from '../../core/values/time.ts';
import { unsettledSql } from '../../intake/undo/files.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { noRecords, type RecordCounts, readRunAccounts } from '../ledger/accounts.ts';

export interface Undone {
  /** `parked` if a merge keeps failing on one of its files. */
  status: 'undoing' | 'undone' | 'parked';
  undone_at: Instant;
  keeps_opt_outs: boolean;
  /** The import that took its place. */
  replaced_by: string | null;
}

/** What has become of an import's or an extraction's records. */
export interface RunState {
  records: RecordCounts;
  undo: Undone | null;
}

export async function readRuns(db: Queryable, tenant: string, runs: string[]): Promise<(run: string) => RunState> {
  const undone = await db.query<Undone & { run: string }>(
    `with unsettled as (${unsettledSql(tenant)})
     select run, undone_at, keeps_opt_outs, replaced_by, (
       select case when bool_or(state = 'parked') then 'parked' when count(*) > 0 then 'undoing' else 'undone' end
       from unsettled where unsettled.run = undone_runs.run) as status
     from tributary.undone_runs where tenant = $1 and run = any($2)`,
    [tenant, runs],
  );
  // Second, so that counts from before an undo are never shown as its result.
  const accounts = await readRunAccounts(db, tenant, runs);
  const undos = new Map(undone.map(({ run, ...undo }) => [run, undo]));
  return (run) => ({ records: accounts.get(run) ?? noRecords(), undo: undos.get(run) ?? null });
}
