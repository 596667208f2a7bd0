import type { Queryable } from '../../platform/db/database.ts';
import { type Engines, toDuck, toPostgres } from '../../platform/duckdb/transfer.ts';
import { factKinds } from '../../records/facts/kinds.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { addStoredFacts, dropRedeliveredFacts, STORED_FACT_COLUMNS } from '../ledger/fact-tables.ts';
import { loadBillingTerms, markDependentSubscriptions } from './billing-terms.ts';
import { relaxClaims } from './claims.ts';
import { liftUnprovenMarks, STORED_OPT_OUTS, wantOptOuts } from './common-marks.ts';
import { noteImportRows, STORED_IMPORT_ROWS } from './import-rows.ts';
import { storedInput } from './stored-input.ts';

const STALE_SUBJECTS_PER_STEP = 50_000;
const WORK_MEMORY = '128MB';

/** What the models need from the database, besides facts. */
export const STORED_INPUTS = {
  stored_records: storedInput(
    'records',
    'record_key record_id received_at',
    'arrived_keys join records using (record_key)',
  ),
  stored_import_rows: STORED_IMPORT_ROWS,
  stored_profile_ids: storedInput('profile_ids', 'id anchor entry', 'slice_ids'),
  stored_common_identifiers: storedInput(
    'common_identifiers',
    'identifier',
    'reached join common_identifiers using (hash)',
  ),
  stored_opt_outs: {
    columns: { subject: 'text', source: 'text', channel: 'text', address: 'text', chosen_at: 'timestamp' },
    query: STORED_OPT_OUTS,
  },
  stored_truncations: storedInput('truncations', 'subject source table_name source_position cutoff as_of record_id'),
  stored_parents: {
    columns: { subject: 'text' },
    query: `select subject from wanted_parents as wanted
      where exists (select from facts where facts.subject = wanted.subject and kind in ('row_changes', 'customers', 'orders'))`,
  },
  decision_members: storedInput(
    'decision_members',
    'decision side identifier is_forced decided_at takes_records',
    "decision_members where decision = any(array(select substr(subject, 10)::int from slice where subject like 'decision:%'))",
  ),
};

/**
 * Gives DuckDB the slice: all that is stored about everything the new records touch. The slice is the connected
 * component over every identifier and unique value ever mentioned, refused links included. Nothing outside it can be
 * affected, so the models give the same rows as they would over the whole history.
 * Fills the temporary tables `slice` and `slice_ids`, and returns the number of subjects. `retracted` are subjects that
 * have lost facts, and so are touched too.
 */
export async function loadSlice(
  engines: Engines,
  tenant: TenantSources,
  retracted: string[],
  takesStale = true,
): Promise<number> {
  await findSlice(engines, tenant, retracted, takesStale);
  const factColumns = Object.keys(STORED_FACT_COLUMNS).join(', ');
  await toDuck(
    engines,
    'stored_facts',
    STORED_FACT_COLUMNS,
    `select ${factColumns} from slice join facts using (subject)`,
  );
  await addStoredFacts(engines.duck);
  await loadBillingTerms(engines);
  await relaxClaims(engines.duck, tenant);
  await toPostgres(
    engines,
    'wanted_parents',
    "select distinct value as subject from claims_facts where kind = 'references'",
  );
  for (const [table, { columns, query }] of Object.entries(STORED_INPUTS)) {
    if (table === 'stored_opt_outs') await wantOptOuts(engines);
    await toDuck(engines, table, columns, query);
  }
  await dropRedeliveredFacts(engines.duck);
  return (await engines.postgres.query<{ count: number }>('select count(*) from slice'))[0]?.count ?? 0;
}

/** Gives DuckDB what INTAKE_STEPS need, with only the new records' own subjects as the slice. */
export async function loadArrivals(engines: Engines): Promise<void> {
  await noteArrivals(engines);
  await engines.postgres.query(`
    create temporary table slice on commit drop as table seeds;
    create temporary table reached (hash uuid) on commit drop;
    analyze arrived_keys, reached`);
  for (const table of ['stored_records', 'stored_import_rows', 'stored_common_identifiers'] as const) {
    await toDuck(engines, table, STORED_INPUTS[table].columns, STORED_INPUTS[table].query);
  }
}

async function noteArrivals(engines: Engines): Promise<void> {
  const { postgres } = engines;
  await postgres.query(`
    create temporary table arrived_keys (record_key text collate "C") on commit drop;
    create temporary table arrived_mentions (subject text collate "C", hash uuid) on commit drop;
    create temporary table wanted_parents (subject text collate "C") on commit drop;
    create temporary table seeds (subject text collate "C") on commit drop`);
  await noteImportRows(engines);
  await toPostgres(
    engines,
    'arrived_keys',
    `select distinct coalesce(import_rows.record_key, clean_records.record_key) as record_key
     from clean_records left join import_rows using (file_id, line) where clean_records.record_key is not null`,
  );
  await toPostgres(
    engines,
    'arrived_mentions',
    `select subject, md5(type || ':' || value) as hash from identifiers_facts where value is not null
     union select subject, md5(coalesce(identifier, case channel when 'email' then 'email:' else 'phone:' end || address))
       from consents_facts where coalesce(identifier, address) is not null
     union select subject, value from claims_facts where kind = 'unique' and value <> '' order by all`,
  );
  await toPostgres(engines, 'seeds', factKinds.map((kind) => `select subject from ${kind}_facts`).join(' union '));
  await postgres.query(`
    -- Every join from here on goes by index from the slice, so that its cost does not grow with the tables.
    set local enable_hashjoin = off;
    set local enable_mergejoin = off;
    set local work_mem = '${WORK_MEMORY}';

    insert into mentions select * from arrived_mentions on conflict do nothing`);
}

/** Fills the temporary tables `slice` and `slice_ids`. Stale subjects are among the seeds only if `takesStale`. */
export async function findSlice(
  engines: Engines,
  tenant: TenantSources,
  retracted: string[],
  takesStale = true,
): Promise<void> {
  const { postgres } = engines;
  await noteArrivals(engines);
  if (retracted.length > 0) await postgres.query('insert into seeds select unnest($1::text[])', [retracted]);
  await markDependentSubscriptions(postgres);
  await postgres.query(`
    with taken as (
      delete from stale_subjects
      where subject = any(array(select subject from stale_subjects limit ${takesStale ? STALE_SUBJECTS_PER_STEP : 0}))
      returning subject)
    insert into seeds select subject from taken;

    -- Rows that break a references rule because their parent, which is among the seeds, had not arrived.
    insert into seeds select violations.subject from seeds join violations on target = seeds.subject`);
  await walkFromSeeds(postgres);
  while (await liftUnprovenMarks(postgres, tenant)) {
    await postgres.query('drop table reached, slice');
    await walkFromSeeds(postgres);
  }
  await postgres.query(`
    create temporary table slice_ids on commit drop as
    select id, anchor, entry from reached join profile_ids on anchor_hash = reached.hash;
    analyze arrived_keys, slice_ids;
    delete from stale_subjects where subject = any(array(select subject from slice))`);
}

/**
 * Finds all that is connected to the seeds, and fills `reached` and `slice`. The walk steps from subjects to
 * identifiers and back, so an identifier on n subjects costs n, not n squared.
 */
async function walkFromSeeds(generation: Queryable): Promise<void> {
  await generation.query(`
    -- On a high estimate, PostgreSQL would first clear a hash table as large as work_mem allows. A small one grows.
    set local work_mem = '4MB';
    create temporary table reached on commit drop as
    with recursive walk (subject, hash) as (
      select subject, null::uuid from seeds
      union
      select next.* from walk, lateral (
        select null, hash from mentions where mentions.subject = walk.subject
        union all
        select subject, null from mentions
        where mentions.hash = walk.hash and (select true from common_identifiers where hash = walk.hash) is null
      ) as next)
    select * from walk;
    set local work_mem = '${WORK_MEMORY}';

    create temporary table slice on commit drop as select subject from reached where subject is not null order by 1;
    analyze reached, slice`);
}
