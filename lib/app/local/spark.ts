import { randomUUID } from 'node:crypto';
import { mkdir, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { RunRequest, SparkCluster, SparkRunState } from '../../pipeline/spark/cluster.ts';
import type { DriverJob } from '../../pipeline/spark/job.ts';
import { type Bucket, download, upload } from '../../platform/aws/bucket.ts';
import type { Platform } from '../../platform/platform.ts';
import { runPyspark, warehouseIn } from './pyspark.ts';

/**
 * Stands in for Glue, one run at a time. A run goes on after the invocation that started it, and is lost with this
 * process. `home` is where Spark's log and tables are kept.
 */
export function localCluster({ processed, bus }: Pick<Platform, 'processed' | 'bus'>, home: string): SparkCluster {
  const runs = new Map<string, { state: SparkRunState; stopping: AbortController }>();
  let queue = Promise.resolve();
  return {
    warehouse: warehouseIn(home),

    async start(request) {
      const id = randomUUID();
      const run = { state: { status: 'running' } as SparkRunState, stopping: new AbortController() };
      runs.set(id, run);
      queue = queue.then(async () => {
        run.state = await runJob(processed, request, home, run.stopping.signal).then(
          () => ({ status: 'succeeded' }),
          (error) => ({ status: 'failed', reason: describeError(error) }),
        );
        await bus
          .publish([{ type: 'rebuild.continued', detail: { tenant: request.tenant, correlation_id: id } }])
          .catch((error) => log.error("The end of Spark's run is left for the sweep to find", error));
      });
      return id;
    },
    state: async (id) => runs.get(id)?.state ?? { status: 'lost' },
    stop: async (id) => runs.get(id)?.stopping.abort(),
  };
}

/** pyspark comes with no client for S3, so it works on a copy of the job's part of the bucket. */
async function runJob(processed: Bucket, request: RunRequest, home: string, signal: AbortSignal): Promise<void> {
  const { folder, output } = request;
  const root = await mkdtemp(join(tmpdir(), 'tributary-spark-'));
  async function copy(key: string): Promise<string> {
    await mkdir(dirname(join(root, key)), { recursive: true });
    await download(processed, key, join(root, key));
    return join(root, key);
  }
  try {
    const job: DriverJob = JSON.parse(await readFile(await copy(`${folder}/job.json`), 'utf8'));
    for (const key of [...job.clean_files, ...Object.values(job.file_tables)]) await copy(key);
    await runPyspark(request, { root, home, signal });

    for (const name of await readdir(join(root, output), { recursive: true })) {
      if (/^results\/.*\.parquet$/.test(name)) await upload(processed, `${output}/${name}`, join(root, output, name));
    }
  } finally {
    await rm(root, { recursive: true, force: true });
  }
}
