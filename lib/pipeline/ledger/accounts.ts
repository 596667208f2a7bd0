import { z } from 'zod';
import { RUN_OF_FILE } from '../../intake/undo/files.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

const OUTCOMES = ['loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed', 'pending'] as const;
type RecordOutcome = (typeof OUTCOMES)[number];

/** `received` comes from the raw files, and the others from what was done with them, so their sum is a real check. */
export const recordCountsSchema = z
  .object({
    received: z.int(),
    loaded: z.int(),
    duplicate: z.int(),
    ignored: z.int(),
    quarantined: z.int(),
    suppressed: z.int(),
    pending: z.int(),
  })
  .meta({ id: 'RecordCounts' });
export type RecordCounts = z.output<typeof recordCountsSchema>;

export const accountsSchema = z.object({
  records: recordCountsSchema,
  sources: z.record(
    z.string(),
    z.object({
      records: recordCountsSchema,
      reasons: z.partialRecord(z.enum(OUTCOMES), z.record(z.string(), z.int())),
    }),
  ),
});
export type Accounts = z.output<typeof accountsSchema>;

interface Count {
  name: string;
  outcome: 'received' | RecordOutcome;
  reason: string;
  records: number;
}

/** Counts records by outcome and reason, grouped by `name`, a SQL expression over `files`. `only` limits the groups. */
function countRecords(db: Queryable, tenant: string, name: string, only?: string[]): Promise<Count[]> {
  const views = viewsOf(tenant);
  // A single statement sees one snapshot, so the counts balance even while a merge commits. A withheld record is stored
  // as loaded, because any later record may clear it, and is moved to quarantined only by this query. A file that has
  // been loaded is never pending again: its counts stay as they were while it is replayed or undone.
  return db.query<Count>(
    `with files as not materialized (
       select *, ${name} as name from ${views}.files where $1::text[] is null or ${name} = any($1))
     select name, 'received' as outcome, '' as reason, sum(records) as records from files group by name
     union all
     select name, 'pending', case when state = 'parked' then 'parked' else 'in_progress' end, sum(records)
     from files where loaded_at is null group by 1, 3
     union all
     select name, outcome, reason, sum(outcomes.records)
     from ${views}.file_outcomes as outcomes join files on files.id = file_id group by 1, 2, 3
     union all
     select name, outcome, reason, sign * count(*)
     from (
       select files.name, min(rule collate "C") as rule
       from ${views}.violations join ${views}.records using (record_id) join files on files.id = file_id
       where severity = 'error' group by files.name, record_id) as withheld,
       lateral (values ('quarantined', 'rule:' || rule, 1), ('loaded', 'new_event', -1)) as moved (outcome, reason, sign)
     group by 1, 2, 3, sign
     order by 1, 2, 3`,
    [only],
  );
}

/** The record counts of each of these imports or extractions that has a file in the ledger. */
export async function readRunAccounts(
  db: Queryable,
  tenant: string,
  runs: string[],
): Promise<Map<string, RecordCounts>> {
  const accounts = new Map<string, RecordCounts>();
  for (const { name, outcome, records } of await countRecords(db, tenant, RUN_OF_FILE, runs)) {
    const account = accounts.get(name) ?? noRecords();
    accounts.set(name, { ...account, [outcome]: account[outcome] + records });
  }
  return accounts;
}

export async function readAccounts(db: Queryable, tenant: string): Promise<Accounts> {
  const rows = await countRecords(db, tenant, 'source');
  const total = noRecords();
  const sources = new Map<string, Accounts['sources'][string]>();
  for (const { name: source, outcome, reason, records } of rows) {
    const account = sources.get(source) ?? { records: noRecords(), reasons: {} };
    sources.set(source, account);
    total[outcome] += records;
    account.records[outcome] += records;
    if (outcome === 'received') continue;
    const reasons = account.reasons[outcome];
    account.reasons[outcome] = { ...reasons, [reason]: (reasons?.[reason] ?? 0) + records };
  }
  return { records: total, sources: Object.fromEntries(sources) };
}

/** Makes the table `outcome_changes`, where a merge notes what to add to each count and what to take from it. */
export async function openAccounts(generation: Queryable): Promise<void> {
  await generation.query('create temporary table outcome_changes (like file_outcomes) on commit drop');
}

/** Applies the changes noted in `outcome_changes` to the stored counts. */
export async function settleAccounts(generation: Queryable): Promise<void> {
  await generation.query(`
    insert into file_outcomes select file_id, outcome, reason, sum(records) from outcome_changes group by 1, 2, 3
    on conflict (file_id, outcome, reason) do update set records = file_outcomes.records + excluded.records;
    delete from file_outcomes where records = 0 and file_id = any(array(select file_id from outcome_changes))`);
}

export function noRecords(): RecordCounts {
  return Object.fromEntries(['received', ...OUTCOMES].map((name) => [name, 0])) as RecordCounts;
}
