import { hash } from 'node:crypto';
import type { Tenant } from '../../app/project/schema.ts';
import type { Effects } from '../../intake/imports/preview/effects.ts';
import { halved, type Sample } from '../../intake/imports/preview/sample.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { enterGeneration, viewsOf } from '../../platform/db/tenants.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { fitThreads, type Workspace, withWorkspace } from '../../platform/duckdb/workspace.ts';
import { positionOf } from '../../platform/journal/catch-up.ts';
import type { Platform } from '../../platform/platform.ts';
import type { CleanRecord } from '../../records/clean-format.ts';
import { factKinds } from '../../records/facts/kinds.ts';
import { cleanRecord } from '../../sources/clean-record.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { cleanWriter } from '../clean/clean-writer.ts';
import { loadCleanFiles } from '../ledger/fact-tables.ts';
import { runModels } from '../models/run-models.ts';
import { settingsTables } from '../models/settings.ts';
import { loadSlice } from '../slice/slice.ts';
import { compareTables, saveBeforeTables } from './compare-tables.ts';

// A trial is a merge that is never stored. The models run over the slice without the file's records and then with them,
// so guards, limits and precedence are the real ones.

export type TrialPlatform = Pick<Platform, 'project' | 'db' | 'now'>;

/** Roughly how many stored orders, events and the like a trial may read. */
const MAX_HISTORY = 200_000;
const LOCK_WAIT_SECONDS = 20;
const INPUTS = ['clean_records', ...factKinds.map((kind) => `${kind}_facts`)];

export async function tryImport(platform: TrialPlatform, tenant: string, whole: Sample): Promise<Effects> {
  const { db, project, now } = platform;
  const settings = await withRetiredSources(db, tenant, tenantOf(project, tenant));
  const { sample, records } = await affordable(platform, tenant, settings, whole);
  return withWorkspace(async (duck) => {
    const writer = await cleanWriter(duck);
    await writer.add(records);
    await loadCleanFiles(duck, [{ id: 0, path: await writer.finish() }]);
    // Finding a slice writes to the database, which could block a merge halfway, so it takes the writer lock. The lock
    // is released before the models run.
    const { subjects, entry } = await db.locked(
      locks.writer(tenant),
      (postgres) => readSlice(postgres, duck, tenant, settings),
      { waitSeconds: LOCK_WAIT_SECONDS },
    );
    await fitThreads(duck, subjects);

    await forEachInput(duck, (table) => `create table new_${table} as from ${table} where file_id is not null`);
    await forEachInput(duck, (table) => `delete from ${table} where file_id is not null`);
    if (sample.replaces.length > 0) await leaveOutImports(platform, duck, tenant, sample.replaces);
    await runModels(duck, settingsTables(tenant, settings, entry + 1, now()));
    await saveBeforeTables(duck);

    await forEachInput(duck, (table) => `insert into ${table} from new_${table}`);
    await duck.run(`
      create or replace table stored_profile_ids as select id, anchor, entry from profile_ids;
      update settings set next_entry = next_entry + 1`);
    await runModels(duck, {});
    return compareTables(duck, sample, settings.currency);
  });
}

/** Halves the sample until its people's history is small enough. */
async function affordable(
  { db }: TrialPlatform,
  tenant: string,
  settings: Tenant,
  whole: Sample,
): Promise<{ sample: Sample; records: CleanRecord[] }> {
  const views = viewsOf(tenant);
  for (let sample = whole; ; sample = halved(sample)) {
    const records = sample.records.map(({ line }, at) => cleanRecord(line, at + 1, settings).record);
    const hashes = records
      .flatMap(({ identifiers = [] }) => identifiers)
      .flatMap(({ type, value }) => (value ? hash('md5', `${type}:${value}`) : []));
    const beyond = await db.query(
      `select from ${views}.mentions
       where hash = any(array(select unnest($1::uuid[]) except select hash from ${views}.common_identifiers))
       offset $2 limit 1`,
      [hashes, MAX_HISTORY],
    );
    if (beyond.length === 0) return { sample, records };
  }
}

/** Gives DuckDB the slice, and leaves the database as it was. `entry` is the last of the identity journal. */
async function readSlice(
  postgres: Session,
  duck: Workspace,
  tenant: string,
  settings: Tenant,
): Promise<{ subjects: number; entry: number }> {
  await postgres.query("begin; set local statement_timeout = '60s'");
  await enterGeneration(postgres, tenant);
  const subjects = await loadSlice({ postgres, duck }, settings, [], false);
  const entry = await positionOf(postgres, { tenant, name: 'identity' });
  await postgres.query('rollback');
  return { subjects, entry };
}

/**
 * Drops the records of the imports that the file replaces, whose ids begin with their run's. Every row of the file then
 * counts, since a row may only repeat one that was just dropped.
 */
async function leaveOutImports({ db }: TrialPlatform, duck: Workspace, tenant: string, ids: string[]): Promise<void> {
  const runs = await db.query<{ run: string }>(
    'select coalesce(run, id) as run from tributary.imports where tenant = $1 and id = any($2)',
    [tenant, ids],
  );
  for (const { run } of runs) {
    const isReplaced = `starts_with(record_id, ${literal(`${run}-`)})`;
    await forEachInput(duck, (table) => `delete from ${table} where ${isReplaced}`);
  }
  await duck.run('delete from stored_import_rows');
}

function forEachInput(duck: Workspace, statement: (table: string) => string): Promise<void> {
  return duck.run(INPUTS.map(statement).join(';'));
}
