import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { enterGeneration, type TenantLane } from '../../platform/db/tenants.ts';
import { type Engines, toDuck, toPostgres } from '../../platform/duckdb/transfer.ts';
import { withWorkspace } from '../../platform/duckdb/workspace.ts';
import { catchUp } from '../../platform/journal/catch-up.ts';
import { SUBJECT_TABLES } from '../../records/stored-tables/registry.ts';
import { addSourceTraits } from '../../sources/registry.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { enrichProfiles } from '../enrich/enrich-profiles.ts';
import { applyEntry, type IdentityEntry, identityJournal } from '../identity/journal.ts';
import { loadCleanFiles } from '../ledger/fact-tables.ts';
import { journalIds, type MergePlatform } from '../merge/merge-files.ts';
import { runModels } from '../models/run-models.ts';
import { settingsTables } from '../models/settings.ts';
import { STORED_INPUTS } from '../slice/slice.ts';
import { replaceSubjects, storeProfiles } from '../slice/store-slice.ts';
import { PROFILE_COLUMNS, readBucket } from './buckets.ts';
import { NOTHING_STORED } from './job.ts';

/**
 * Stores one bucket of Spark's results, as the second half of a merge stores its slice. Call it in a transaction, under
 * the tenant's writer lock.
 */
export function loadBucket(
  platform: MergePlatform,
  postgres: Session,
  { tenant, lane }: TenantLane,
  output: string,
  bucket: number,
): Promise<void> {
  return withWorkspace(async (duck) => {
    const engines = { postgres, duck };
    const settings = await withRetiredSources(postgres, tenant, tenantOf(platform.project, tenant));
    const journal = identityJournal(platform.journal, tenant);
    await enterGeneration(postgres, lane);
    // As in a merge, joins go by index, so that a bucket's cost does not grow with the tables.
    await postgres.query(
      "set local enable_hashjoin = off; set local enable_mergejoin = off; set local work_mem = '128MB'",
    );
    const identity = await catchUp(postgres, journal, applyUnseen);
    const { nextEntry } = identity;

    // Running the models on empty inputs creates every table with its columns.
    await loadCleanFiles(duck, []);
    await runModels(duck, { ...settingsTables(tenant, settings, nextEntry, platform.now()), ...NOTHING_STORED });
    await readBucket(platform, duck, output, bucket);
    await dropOvertaken(engines);
    await describeSlice(engines);
    // Spark could not know which entry would issue its new ids.
    await duck.run(`update profile_ids set entry = ${nextEntry} where id not in (select id from stored_profile_ids)`);

    await replaceSubjects(engines);
    await addSourceTraits(engines, settings);
    await enrichProfiles(engines, platform, tenant);
    await storeProfiles(engines);
    await journalIds(engines, identity);
  });
}

/** Applies an entry that was made after Spark took its input. The people who gain or lose an id by it are marked stale. */
async function applyUnseen(generation: Queryable, entry: IdentityEntry, number: number): Promise<void> {
  const { ids = [] } = entry;
  await generation.query(
    `insert into stale_subjects select subject from mentions
     where hash = any(array(select md5(unnest($2::text[]))::uuid union select anchor_hash from profile_ids where id = any($1)))
     on conflict do nothing`,
    [ids.map(([id]) => id), ids.map(([, anchor]) => anchor)],
  );
  await applyEntry(generation, entry, number);
}

/** Leaves out the profiles that a merge is going to compute again, since Spark's ids for them may be out of date. */
async function dropOvertaken(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  if ((await postgres.query('select from stale_subjects limit 1')).length === 0) return;
  await postgres.query('create temporary table held (profile_id text, hash uuid) on commit drop');
  await toPostgres(engines, 'held', "select profile_id, md5(type || ':' || value) as hash from identifiers");
  const query = 'select distinct profile_id from held join mentions using (hash) join stale_subjects using (subject)';
  await postgres.query('analyze held');
  await toDuck(engines, 'overtaken', { id: 'text' }, query);
  for (const [table, column] of Object.entries(PROFILE_COLUMNS))
    await duck.run(`delete from ${table} where ${column} in (from overtaken)`);
}

/** Makes the tables that `loadSlice` would have left, as far as the functions that store a slice read them. */
async function describeSlice(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  await postgres.query(`
    create temporary table slice (subject text collate "C") on commit drop;
    create temporary table slice_ids (id text collate "C") on commit drop`);
  await toPostgres(engines, 'slice', SUBJECT_TABLES.map((table) => `select subject from ${table}`).join(' union '));
  await toPostgres(engines, 'slice_ids', 'select id from profile_ids');
  await postgres.query('analyze slice, slice_ids');

  const stored = {
    stored_profile_ids: 'select id, anchor, entry from slice_ids join profile_ids using (id)',
    stored_common_identifiers: 'select identifier from common_identifiers',
  };
  for (const [table, query] of Object.entries(stored)) {
    await duck.run(`drop table ${table}`);
    await toDuck(engines, table, STORED_INPUTS[table as keyof typeof stored].columns, query);
  }
  // A source's `addTraits` looks here to learn whether the slice has any of its rows.
  await duck.run('insert into row_changes_facts (source) select distinct source from row_versions');
}
