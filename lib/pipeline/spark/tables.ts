import { randomUUID } from 'node:crypto';
import { LockBusy } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { Instant } from '../../core/values/time.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { enterGeneration } from '../../platform/db/tenants.ts';
import { positionOf } from '../../platform/journal/catch-up.ts';
import { configVersion, recordRun } from '../../platform/runs/record.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';
import { settingsTables } from '../models/settings.ts';
import { clusterOf, type SparkPlatform } from './compute.ts';
import { databaseOf, type TableFormat, targetOf } from './formats.ts';
import { removeJob, writeJob } from './job.ts';

type TableFormatPlatform = SparkPlatform & { stage: string };

/** The tables that Spark keeps, each with the column by which its rows are replaced. */
const TABLES: Record<string, string> = {
  ...Object.fromEntries(TENANT_TABLES.flatMap(({ name, sparkKey }) => (sparkKey ? [[name, sparkKey]] : []))),
  // PostgreSQL has no such table, since it folds the traits into `profiles`.
  profile_traits: 'profile_id',
};

const folderOf = (tenant: string): string => `spark/${tenant}/tables`;

export async function keepAllTables(platform: TableFormatPlatform): Promise<void> {
  for (const tenant of Object.keys(platform.project.tenants)) {
    await keepTables(platform, tenant).catch((error) => {
      if (!(error instanceof LockBusy)) log.error("A tenant's Spark tables were not updated", error, { tenant });
    });
  }
}

/** Records how the tenant's last run ended, and starts another if an erasure waits, or one is due and there is something new. */
export async function keepTables(platform: TableFormatPlatform, tenant: string): Promise<void> {
  const { project, db, now } = platform;
  const tables = tenantOf(project, tenant).spark?.tables;
  await db.locked(locks.sparkTables(tenant), async (session) => {
    const [current] = await session.query<{ run: string }>(
      'select run from tributary.spark_tables where tenant = $1 and run is not null',
      [tenant],
    );
    if (current && !(await noteEnd(platform, tenant, current.run))) return;

    // A run is due ten minutes early, or it would miss an hourly wake-up that comes just before its time. A purge that
    // failed waits for the next hourly wake-up.
    const kept = await session.query<{ format: TableFormat; is_due: boolean | null; purge: Instant | null }>(
      `select format, started_at + make_interval(hours => $2, mins => -10) <= $3 as is_due,
         case when purge_wanted > purged and (purging is null or started_at + interval '50 minutes' <= $3)
           then purge_wanted end as purge
       from tributary.spark_tables where tenant = $1 order by started_at`,
      [tenant, tables?.every_hours, now()],
    );
    const isDue = tables && kept.find(({ format }) => format === tables.format)?.is_due !== false;
    const next = kept.find(({ purge }) => purge) ?? (isDue && { format: tables.format, purge: null });
    if (next) await session.transaction(() => startRun(platform, session, tenant, next.format, next.purge));
  });
}

/** Records how a run ended, and removes its job. Returns false if the run is still going. */
async function noteEnd(platform: TableFormatPlatform, tenant: string, id: string): Promise<boolean> {
  const { db, processed } = platform;
  const state = await clusterOf(platform).state(id);
  if (state.status === 'running') return false;
  await recordRun(platform, tenant, 'spark_tables', async (run) => {
    await run.start(db, id, []);
    if (state.status === 'succeeded') run.outputs = Object.keys(TABLES);
    else run.error = state.status === 'failed' ? state.reason : 'The run was lost when the stack stopped.';
  });
  await removeJob(processed, folderOf(tenant));
  await db.query(
    `update tributary.spark_tables set run = null,
       inputs = case when $2 = 'succeeded' then inputs end,
       purged = greatest(purged, case when $2 = 'succeeded' then purging end),
       purging = case when $2 = 'failed' then purging end
     where run = $1`,
    [id, state.status],
  );
  return true;
}

/**
 * Starts a run, unless its inputs are unchanged and no purge waits. Files and profile ids are read in one snapshot, so
 * the tables have the ids that the API gives.
 */
async function startRun(
  platform: TableFormatPlatform,
  session: Session,
  tenant: string,
  format: TableFormat,
  purge: Instant | null,
): Promise<void> {
  const { project, processed, stage, now } = platform;
  const [cluster, settings, folder] = [clusterOf(platform), tenantOf(project, tenant), folderOf(tenant)];
  await session.query('set transaction isolation level repeatable read');
  await enterGeneration(session, tenant);
  const [{ files, loaded_at }] = (await session.query(
    'select count(loaded_at) as files, max(loaded_at) as loaded_at from files',
  )) as [{ files: number; loaded_at: string }];
  const entry = await positionOf(session, { tenant, name: 'identity' });
  const [schema] = await session.query('select current_schema');
  const undone = await session.query("select md5(string_agg(id || taken_back, ' ' order by id)) from files");
  const inputs = JSON.stringify([schema, files, loaded_at, entry, undone, configVersion(settings)]);
  const unchanged = await session.query(
    'select from tributary.spark_tables where tenant = $1 and format = $2 and inputs = $3',
    [tenant, format, inputs],
  );
  if (files === 0 || (unchanged.length > 0 && !purge)) return;

  const tables = Object.entries(TABLES).map(([table, key]) => ({
    table,
    key,
    format,
    purge: purge !== null,
    ...targetOf(format, cluster.warehouse, databaseOf(stage, tenant), table),
  }));
  await writeJob(processed, session, folder, settingsTables(tenant, settings, entry + 1, now()), {
    results: {},
    tables,
  });
  const run = await cluster.start({ tenant, folder, output: `${folder}/${randomUUID()}`, format }, settings.spark);
  await session.query(
    `insert into tributary.spark_tables (tenant, format, run, inputs, started_at, purging) values ($1, $2, $3, $4, $5, $6)
     on conflict (tenant, format) do update set (run, inputs, started_at, purging) = ($3, $4, $5, $6)`,
    [tenant, format, run, inputs, now(), purge],
  );
}
