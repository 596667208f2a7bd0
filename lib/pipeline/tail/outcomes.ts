import { z } from 'zod';
import type { TakenBack } from '../../intake/undo/files.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { isUndone, mendedLines } from '../ledger/remains.ts';
import type { Glimpse } from './glimpse.ts';

/** What became of a record, in the words of the accounts. */
export const tailOutcomeSchema = z.object({
  outcome: z.enum(['pending', 'loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed']),
  reason: z.string().nullable(),
});
export type TailOutcome = z.output<typeof tailOutcomeSchema>;

interface LedgerStatus {
  state: string | null;
  is_merged: boolean;
  is_stored: boolean;
  refusal: string | null;
  taken_back: TakenBack | null;
}

/**
 * What became of each record, where `key` is that of its part or raw file. A single statement sees one snapshot, so the
 * outcomes are consistent even while a merge commits.
 */
export async function outcomesOf(
  db: Queryable,
  tenant: string,
  records: (Glimpse & { key: string })[],
): Promise<TailOutcome[]> {
  const views = viewsOf(tenant);
  const known = await db.query<LedgerStatus>(
    `with withheld as (
       select record_id, 'rule:' || min(rule collate "C") as reason from ${views}.violations
       where severity = 'error' and record_id = any($3) group by 1)
     select state, taken_back, loaded_at is not null as is_merged, coalesce(letters.counted_as, withheld.reason) as refusal,
       exists (
         select from ${views}.records
         where (record_id, file_id, line) = (asked.record_id, files.id, asked.line)) as is_stored
     from unnest($1::text[], $2::int[], $3::text[]) with ordinality as asked (key, line, record_id, place)
     left join ${views}.files on files.key = asked.key
     left join ${views}.dead_letters as letters on (letters.file_id, letters.line) = (files.id, asked.line)
     left join withheld on withheld.record_id = asked.record_id
     order by place`,
    [records.map(({ key }) => key), records.map(({ line }) => line), records.map(({ record_id }) => record_id)],
  );
  return known.map(({ state, is_merged, is_stored, refusal, taken_back }, at): TailOutcome => {
    const ignored = records[at]?.ignored;
    if (!is_merged) return { outcome: 'pending', reason: state === 'parked' ? 'parked' : null };
    if (refusal) return { outcome: 'quarantined', reason: refusal };
    if (is_stored) return { outcome: 'loaded', reason: null };
    if (isUndone(taken_back)) return { outcome: 'ignored', reason: 'undone' };
    if (mendedLines(taken_back).includes(records[at]?.line ?? 0)) return { outcome: 'ignored', reason: 'mended' };
    if (records[at]?.is_suppressed) return { outcome: 'suppressed', reason: 'erased' };
    return ignored ? { outcome: 'ignored', reason: ignored } : { outcome: 'duplicate', reason: 'same_event' };
  });
}
