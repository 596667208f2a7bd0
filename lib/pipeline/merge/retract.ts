import type { Queryable } from '../../platform/db/database.ts';
import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import { rowSubject } from '../../records/captured-tables/change.ts';
import { isAmong } from '../../records/clean-format.ts';
import { retractOptOuts } from '../dead-letters/opt-outs.ts';
import type { FileLine } from '../ledger/files.ts';

export interface Retraction {
  /** The subjects that lose facts, and the rows that refer to them. */
  subjects: string[];
  /** For each retracted record, its earliest duplicate, which may now have to be loaded in its place. */
  successors: FileLine[];
}

/**
 * Undoes what was stored of each file's `lines`, or of the whole file if none are named, so that the merge can take
 * them as new. DuckDB must have the lines in `clean_records`. The imported rows among them are left in the temporary
 * table `retracted_imports`.
 */
export async function retractLines(engines: Engines, files: { id: number; lines?: number[] }[]): Promise<Retraction> {
  const { postgres } = engines;
  await postgres.query(`
    drop table if exists pg_temp.retracted, pg_temp.retracted_imports;
    create temporary table retracted (file_id bigint, line integer, record_id text collate "C") on commit drop;
    create temporary table retracted_imports on commit drop as select subject, started from import_rows limit 0`);
  const chosen = files.map(({ id, lines }) => `file_id = ${id} and ${lines ? isAmong(lines) : true}`);
  await toPostgres(
    engines,
    'retracted',
    `select file_id, line, record_id from clean_records where ${chosen.join(' or ')}`,
  );
  await postgres.query('analyze retracted');

  // A withheld record is counted as loaded, unless an earlier delivery has taken its place since the replay began.
  const stored = await postgres.query<{ record_id: string; record_key: string }>(
    `with letters as (
       delete from dead_letters where (file_id, line) in (select file_id, line from retracted) returning *),
     stored as (
       delete from records where (record_id, file_id, line) in (select record_id, file_id, line from retracted) returning *),
     repeated as (delete from duplicates where (file_id, line) in (select file_id, line from retracted)),
     imported as (
       delete from import_rows where (file_id, line) in (select file_id, line from retracted) returning subject, started),
     noted as (insert into retracted_imports table imported),
     uncounted as (
       insert into outcome_changes
       select file_id,
         case when counted_as is not null then 'quarantined' when record_key is not null then 'loaded' else 'duplicate' end,
         coalesce(counted_as, case when record_key is not null then 'new_event' else 'same_event' end),
         -1
       from retracted left join letters using (file_id, line) left join stored using (file_id, line)
       where file_id <> all($1)
       union all
       select file_id, outcome, reason, -records from file_outcomes where file_id = any($1))
     select record_id, record_key from stored`,
    [files.flatMap(({ id, lines }) => (lines ? [] : id))],
  );
  const ids = stored.map(({ record_id }) => record_id);
  await retractTruncations(postgres, ids);
  const successors = await postgres.query<FileLine>(
    `select file_id, line from unnest($1::text[]) as key, lateral (
       select file_id, line from duplicates where hash = md5(key)::uuid order by received_at fetch first row with ties) as next`,
    [stored.map(({ record_key }) => record_key)],
  );
  return { subjects: [...(await retractFacts(postgres, ids)), ...(await retractOptOuts(postgres))], successors };
}

/** Deletes all of the records' facts. Returns the subjects that lose facts, and the rows that refer to them. */
export async function retractFacts(generation: Queryable, recordIds: string[]): Promise<string[]> {
  if (recordIds.length === 0) return [];
  // The delete scans all of `facts`. An index on `record_id` would avoid that, but slow every ordinary load.
  const subjects = await generation.query<{ subject: string }>(
    `with gone as (delete from facts where record_id = any($1) returning subject)
     select subject from gone union select subject from row_references where target in (select subject from gone)`,
    [recordIds],
  );
  return subjects.map(({ subject }) => subject);
}

/**
 * Deletes the records' truncations, and marks their tables' rows stale so that this merge and the next ones restore
 * them.
 */
async function retractTruncations(generation: Queryable, recordIds: string[]): Promise<void> {
  const tables = await generation.query<{ source: string; table_name: string }>(
    `with gone as (delete from truncations where record_id = any($1) returning source, table_name)
     select distinct * from gone`,
    [recordIds],
  );
  for (const { source, table_name } of tables) {
    await generation.query(
      `insert into stale_subjects select distinct subject from facts where starts_with(subject, $1) on conflict do nothing`,
      [rowSubject(source, table_name, '')],
    );
  }
}

/**
 * Deletes the mentions of those subjects that have no facts left. Call it once the slice is stored, because until then
 * the mentions lead to the profiles that the subjects were part of.
 */
export async function dropEmptiedMentions(generation: Queryable, subjects: string[]): Promise<void> {
  await generation.query(
    'delete from mentions where subject = any($1) and not exists (select from facts where facts.subject = mentions.subject)',
    [subjects],
  );
}
