import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import { filledTables, type Workspace } from '../../platform/duckdb/workspace.ts';
import { rowSubject } from '../../records/captured-tables/change.ts';
import { PROFILE_TABLES, SUBJECT_TABLES } from '../../records/stored-tables/registry.ts';
import { storeLetters } from '../dead-letters/merge-letters.ts';
import { arrivedKinds, factsToStore } from '../ledger/fact-tables.ts';
import { withOptOutsSpread } from './common-marks.ts';
import { storeImportRows } from './import-rows.ts';
import { addNameWords, PHONE_PARTS } from './search-words.ts';

/** SQL for the rows of `profiles`: each profile with its traits folded in, and the words that a search finds it by. */
const PROFILES = `
  with traits as (
    select profile_id, json_group_object(name, value::json) as traits from profile_traits group by all),
  origins as (
    select profile_id, to_json(list(origin order by origin)) as trait_origins
    from (
      select profile_id, {
        source: source, subject: subject, updated_at: strftime(as_of, '%Y-%m-%dT%H:%M:%S.%gZ'),
        is_public: is_public, traits: list_sort(list(name))} as origin
      from profile_traits group by profile_id, source, subject, as_of, is_public)
    group by all)
  select
    profiles.*,
    coalesce(traits, '{}') as traits,
    coalesce(trait_origins, '[]') as trait_origins,
    coalesce(name_words.words, '') as name_words,
    coalesce(phone_parts, '') as phone_parts
  from profiles left join traits on traits.profile_id = id left join origins on origins.profile_id = id
    left join name_words on name_words.profile_id = id left join (${PHONE_PARTS}) as phones on phones.profile_id = id`;

const PROMOTION =
  "(values ('loaded', 'new_event', 1), ('duplicate', 'same_event', -1)) as moved (outcome, reason, change)";

/** Stores the new records, and replaces the rows of the slice's subjects with what the models made. Returns the tables written. */
export async function storeSubjects(engines: Engines, hasOldLines: boolean): Promise<string[]> {
  await storeRecords(engines, hasOldLines);
  await storeLetters(engines);
  const written = await withOptOutsSpread(engines.postgres, () => replaceSubjects(engines));
  await markTruncated(engines);
  return written;
}

export function replaceSubjects(engines: Engines): Promise<string[]> {
  return replace(engines, SUBJECT_TABLES, 'subject = any(array(select subject from slice))');
}

export async function storeProfiles(engines: Engines): Promise<string[]> {
  const ids = 'any(array(select id from slice_ids))';
  await addNameWords(engines.duck);
  const written = await replace(engines, PROFILE_TABLES, `profile_id = ${ids}`);
  await replace(engines, ['profile_ids'], `id = ${ids}`);
  await engines.postgres.query(`delete from profiles where id = ${ids}`);
  await toPostgres(engines, 'profiles', PROFILES);
  await toPostgres(engines, 'common_identifiers', 'from common_identifiers except from stored_common_identifiers');
  await toPostgres(engines, 'stale_profiles', 'select id as profile_id from profile_ids');
  return written.includes('identifiers') ? ['profiles', ...written] : written;
}

export async function countOutcomes(duck: Workspace): Promise<Record<string, number>> {
  const rows = await duck.rows<{ name: string; count: number }>(
    "select outcome as name, sum(records)::int as count from file_outcomes group by 1 union all select 'profiles', count(*)::int from profiles",
  );
  return Object.fromEntries(rows.map(({ name, count }) => [name, count]));
}

async function replace(engines: Engines, tables: string[], where: string): Promise<string[]> {
  // Even on an empty table, a delete would gather the whole slice first.
  const deletes = tables.map((table) => `delete from ${table} where exists (select from ${table}) and ${where}`);
  await engines.postgres.query(deletes.join(';'));
  const filled = await filledTables(engines.duck, tables);
  for (const table of filled) await toPostgres(engines, table, `from ${table}`);
  return filled;
}

/** Marks as stale the rows outside the slice that a new truncation may delete, so that later merges recompute them. */
async function markTruncated({ postgres, duck }: Engines): Promise<void> {
  const emptied = await duck.rows<{ source: string; table_name: string; cutoff: string }>(
    'select source, table_name, max(cutoff) as cutoff from truncations_facts where file_id is not null group by all',
  );
  for (const { source, table_name, cutoff } of emptied) {
    // An incremental tap activates the same version on every run, which must not cost the whole table each time.
    await postgres.query(
      `insert into stale_subjects
       select subject from (
         select subject from row_versions where (source, table_name, version) = ($1, $2, 1)
         union all
         -- A row that has only ever been withheld has no version.
         select distinct subject from violations where starts_with(subject, $4)) as rows
       join facts using (subject) where split_part(tiebreak, chr(9), 2) collate "C" < $3
       except select subject from slice
       on conflict do nothing`,
      [source, table_name, cutoff, rowSubject(source, table_name, '')],
    );
  }
}

export async function storeRecords(engines: Engines, hasOldLines: boolean): Promise<void> {
  const { postgres, duck } = engines;
  const displaced = await duck.rows<{ record_key: string; record_id: string }>(
    'select record_key, record_id from stored_records semi join repeats using (record_id)',
  );
  if (displaced.length > 0) {
    // The two deliveries change places in the accounts too, so that a stored record always counts in its own file.
    await postgres.query(
      `with gone as (delete from records where record_key = any($1) returning *),
       noted as (insert into duplicates select file_id, line, md5(record_key)::uuid, received_at from gone)
       insert into outcome_changes select file_id, outcome, reason, -change from gone, ${PROMOTION}`,
      [displaced.map((row) => row.record_key)],
    );
    await toPostgres(
      engines,
      'outcome_changes',
      `select file_id, outcome, reason, change as records from arrivals, ${PROMOTION} where is_new and is_earliest and not is_counted`,
    );
    await postgres.query(
      'delete from facts where subject = any(array(select subject from slice)) and record_id = any($1)',
      [displaced.map((row) => row.record_id)],
    );
  }
  await toPostgres(
    engines,
    'records',
    'select record_key, record_id, received_at, file_id, line from arrivals where is_new and is_earliest',
  );
  await storeImportRows(engines);
  await toPostgres(
    engines,
    'duplicates',
    `select file_id, line, md5(record_key) as hash, received_at
     from arrivals anti join import_rows using (file_id, line) where is_new and not is_earliest`,
  );
  const kinds = await arrivedKinds(duck);
  if (kinds.length > 0) await toPostgres(engines, 'facts', factsToStore(kinds));
  await toPostgres(engines, 'outcome_changes', 'from file_outcomes');
  // A file that was merged before has some of these rows already, and COPY cannot skip them, so they go by a temporary
  // table.
  if (hasOldLines)
    await postgres.query('create temporary table replayed_identifiers (like file_identifiers) on commit drop');
  await toPostgres(
    engines,
    hasOldLines ? 'replayed_identifiers' : 'file_identifiers',
    `
    select distinct md5(type || ':' || value) as hash, file_id
    from identifiers_facts where file_id is not null and value is not null`,
  );
  if (hasOldLines)
    await postgres.query('insert into file_identifiers table replayed_identifiers on conflict do nothing');
}
