import { randomUUID } from 'node:crypto';
import { TributaryError } from '../../core/errors.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import type { Rebuild } from '../generations/requests.ts';
import { identityJournal, replayIdentity } from '../identity/journal.ts';
import type { MergePlatform } from '../merge/merge-files.ts';
import { countOf } from '../merge/refill.ts';
import { settingsTables } from '../models/settings.ts';
import { bucketedResults } from './buckets.ts';
import type { SparkCluster } from './cluster.ts';
import { removeJob, writeJob } from './job.ts';
import { loadBucket } from './load.ts';

export type SparkPlatform = MergePlatform & { spark?: SparkCluster; subjectsPerBucket?: number };

interface SparkJob {
  run: string | null;
  output: string;
  has_succeeded: boolean;
  buckets: number;
  buckets_loaded: number;
}

const SUBJECTS_PER_BUCKET = 50_000;

export const jobsPrefix = (tenant: string): string => `spark/${tenant}/rebuilds/`;
const folderOf = (tenant: string, rebuild: number): string => `${jobsPrefix(tenant)}${rebuild}`;

export function clusterOf({ spark }: SparkPlatform): SparkCluster {
  if (spark) return spark;
  throw new TributaryError('no_spark', 'This stack has no Glue job. Give the tenant `spark` settings, and deploy.');
}

/**
 * Takes the next step on Spark: writes the job, starts it, checks on it, or loads a bucket of its results. Returns
 * undefined once all buckets are loaded.
 */
export async function computeOnSpark(
  platform: SparkPlatform,
  rebuild: Rebuild,
): Promise<'computing' | 'waiting' | undefined> {
  const { db } = platform;
  const { id, tenant } = rebuild;
  const [job] = await db.query<SparkJob>('select * from tributary.spark_jobs where rebuild = $1', [id]);
  if (job && job.buckets_loaded === job.buckets) return undefined;
  if (!job) await handOver(platform, rebuild);
  else if (!job.has_succeeded) return follow(platform, rebuild, job);
  else {
    await db.locked(
      locks.writer(tenant),
      (session) =>
        session.transaction(async () => {
          await loadBucket(platform, session, rebuild, job.output, job.buckets_loaded);
          await session.query(
            'update tributary.spark_jobs set buckets_loaded = buckets_loaded + 1 where rebuild = $1',
            [id],
          );
        }),
      { isStep: true },
    );
  }
  return 'computing';
}

/**
 * Writes the job, which takes over every stale subject. From here on, a subject that is stale has been touched since
 * the job was written, and is left to the merges.
 */
function handOver(platform: SparkPlatform, { id, tenant, lane }: Rebuild): Promise<void> {
  const { db, project, processed, journal, now, subjectsPerBucket = SUBJECTS_PER_BUCKET } = platform;
  return asWriter(db, lane, async (session) => {
    const buckets = Math.ceil((await countOf(session, 'stale_subjects')) / subjectsPerBucket);
    await session.query('insert into tributary.spark_jobs (rebuild, buckets, written_at) values ($1, $2, $3)', [
      id,
      buckets,
      now(),
    ]);
    if (buckets === 0) return;
    const { nextEntry } = await replayIdentity(session, identityJournal(journal, tenant));
    const known = await withRetiredSources(session, tenant, tenantOf(project, tenant));
    const settings = settingsTables(tenant, known, nextEntry, now());
    await writeJob(processed, session, folderOf(tenant, id), settings, {
      results: bucketedResults(buckets),
      tables: [],
    });
    await session.query('truncate stale_subjects, common_identifiers, common_evidence; analyze profile_ids');
  });
}

async function follow(
  platform: SparkPlatform,
  { id, tenant }: Rebuild,
  job: SparkJob,
): Promise<'computing' | 'waiting'> {
  const { db, project } = platform;
  const cluster = clusterOf(platform);
  const state = job.run ? await cluster.state(job.run) : undefined;
  if (state?.status === 'running') return 'waiting';
  if (state?.status === 'succeeded') {
    await db.query('update tributary.spark_jobs set has_succeeded = true where rebuild = $1', [id]);
    return 'computing';
  }
  if (state?.status === 'failed') {
    await db.query('update tributary.spark_jobs set run = null where rebuild = $1', [id]);
    throw new TributaryError(
      'spark_failed',
      `${state.reason}\nRun this again to resume, with the files already cleaned.`,
    );
  }

  const folder = folderOf(tenant, id);
  const output = `${folder}/${randomUUID()}`;
  const run = await cluster.start({ tenant, folder, output }, tenantOf(project, tenant).spark);
  await db.query('update tributary.spark_jobs set run = $2, output = $3 where rebuild = $1', [id, run, output]);
  return 'waiting';
}

export async function tenantOfRun(db: Queryable, run: string): Promise<string | undefined> {
  const [owner] = await db.query<{ tenant: string }>(
    `select tenant from tributary.spark_jobs join tributary.rebuilds on id = rebuild where run = $1
     union all select tenant from tributary.spark_tables where run = $1`,
    [run],
  );
  return owner?.tenant;
}

/** Stops and removes the jobs of rebuilds that can no longer be resumed. */
export async function tidySpark({ db, processed, spark }: SparkPlatform, tenant: string): Promise<void> {
  if (!spark) return;
  const jobs = await db.query<SparkJob & { rebuild: number }>(
    `select spark_jobs.* from tributary.spark_jobs join tributary.rebuilds on id = rebuild
     where tenant = $1 and (status in ('succeeded', 'cancelled') or id < (select max(id) from tributary.rebuilds where tenant = $1))`,
    [tenant],
  );
  for (const { rebuild, run, has_succeeded } of jobs) {
    if (run && !has_succeeded) await spark.stop(run);
    await removeJob(processed, folderOf(tenant, rebuild));
    await db.query('delete from tributary.spark_jobs where rebuild = $1', [rebuild]);
  }
}
