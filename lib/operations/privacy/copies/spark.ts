import { jobsPrefix } from '../../../pipeline/spark/compute.ts';
import { tenantOf } from '../../../platform/bundled-project.ts';
import { locks } from '../../../platform/db/locks.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { type CopiesPlatform, type ErasedPeople, type ScrubProgress, unlessBusy } from './places.ts';
import { removeForGood } from './versions.ts';

// Only the `rebuild` function talks to Spark. An erasure leaves its requests in the database, and wakes `rebuild` at
// each call until they are met.

const CANCELLED =
  "Someone was erased after Spark's job was written, and its results would bring them back. Rebuild again.";

/**
 * Asks for a Spark run that merges the tables and then removes their history, in each format that the tenant has used.
 */
export async function scrubSparkTables(
  platform: CopiesPlatform,
  tenant: string,
  person: ErasedPeople,
): Promise<ScrubProgress> {
  const format = tenantOf(platform.project, tenant).spark?.tables?.format;
  const progress = await unlessBusy(platform.db, locks.sparkTables(tenant), async (session) => {
    // If the database was lost, Spark's tables may exist with no row here.
    if (format) {
      await session.query(
        `insert into tributary.spark_tables (tenant, format) select $1, $2
         where exists (select from ${viewsOf(tenant)}.files where loaded_at is not null) on conflict do nothing`,
        [tenant, format],
      );
    }
    const behind = (column: string): string => `where tenant = $1 and ${column} < $2`;
    const values = [tenant, person.cleaned_at];
    const asked = await session.query(
      `update tributary.spark_tables set purge_wanted = $2 ${behind('purge_wanted')} returning format`,
      values,
    );
    const unpurged = await session.query(`select from tributary.spark_tables ${behind('purged')}`, values);
    return { count: asked.length, isWaiting: unpurged.length > 0 };
  });
  if (progress.isWaiting) await wake(platform, tenant, person);
  return progress;
}

/** Cancels a rebuild whose job is older than the erasure, and waits for its run to be stopped and its folder removed. */
export async function scrubSparkJobs(
  platform: CopiesPlatform,
  tenant: string,
  person: ErasedPeople,
): Promise<ScrubProgress> {
  const { db, processed, now } = platform;
  const cancelled = await db.query(
    `update tributary.rebuilds set (status, finished_at, error) = ('cancelled', $3, $4) from tributary.spark_jobs
     where rebuild = id and tenant = $1 and written_at < $2 and status in ('running', 'failed') returning id`,
    [tenant, person.cleaned_at, now(), CANCELLED],
  );

  // A run can write a little more after it is told to stop. That leaves a stray folder, which belongs to no job and to
  // no running rebuild.
  const folders = await processed.folders(jobsPrefix(tenant));
  const owners = await db.query<{ id: number; is_old: boolean | null }>(
    `select id, written_at < $2 as is_old from tributary.rebuilds left join tributary.spark_jobs on rebuild = id
     where tenant = $1 and (status = 'running' or rebuild is not null)`,
    [tenant, person.cleaned_at],
  );
  const strays = folders.filter((folder) => !owners.some(({ id }) => String(id) === folder));
  for (const folder of strays)
    await removeForGood(
      platform,
      'processed',
      await Array.fromAsync(processed.list(`${jobsPrefix(tenant)}${folder}/`)),
    );

  const isWaiting = owners.some(({ is_old }) => is_old);
  if (isWaiting) await wake(platform, tenant, person);
  return { count: cancelled.length + strays.length, isWaiting };
}

function wake({ bus }: CopiesPlatform, tenant: string, { correlation_id }: ErasedPeople): Promise<void> {
  return bus.publish([{ type: 'rebuild.continued', detail: { tenant, correlation_id } }]);
}
