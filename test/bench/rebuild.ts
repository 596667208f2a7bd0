// REBUILD_RECORDS=100000,1000000 REBUILD_ENGINES=duckdb,spark npm run bench rebuild
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { localCluster } from '../../lib/app/local/spark.ts';
import { runCleanJob } from '../../lib/pipeline/clean/clean.ts';
import { advanceRebuild } from '../../lib/pipeline/rebuild/advance.ts';
import { newTenant } from '../support/tenant.ts';
import { order } from '../support/webhooks.ts';
import { count, elapsed, report } from './measure.ts';
import { FILE } from './orders.ts';

const SIZES = (process.env.REBUILD_RECORDS ?? '100000').split(',').map(Number);
const ENGINES = (process.env.REBUILD_ENGINES ?? 'duckdb,spark').split(',');
/** Those of `rebuild` in serverless.yml. */
const LAMBDA = { seconds: 900, memory: 3008, disk: 10_240 };
const ORDERS_EACH = 4;

export default async function rebuild(services) {
  const [before, folder] = [{ ...process.env }, mkdtempSync(join(tmpdir(), 'tributary-bench-'))];
  Object.assign(process.env, { TMPDIR: folder, AWS_LAMBDA_FUNCTION_MEMORY_SIZE: LAMBDA.memory });
  try {
    for (const size of SIZES) await measureSize(services, size, folder);
  } finally {
    process.env = before;
    rmSync(folder, { recursive: true, force: true });
  }
}

async function measureSize(services, size, folder) {
  const tenant = await newTenant(services);
  tenant.platform.spark = localCluster(tenant.platform, folder);
  const people = size / ORDERS_EACH;
  const orders = (from, length) =>
    Array.from({ length }, (_, n) => order(from + n + 1, `p${((from + n) * 7919) % people}@example.com`, '19.99'));
  // Nothing is merged, so the first rebuild starts from the raw files alone and issues every id.
  for (let from = 0; from < size; from += FILE) await tenant.seal(orders(from, Math.min(FILE, size - from)));

  const times = {};
  for (const engine of ENGINES) {
    const steps = await timeSteps(tenant, engine, folder);
    const rows = Object.entries(Object.groupBy(steps, ({ name }) => name)).map(([name, all]) => {
      const peak = (measure) => Math.max(...all.map((step) => step[measure]));
      const seconds = all.reduce((sum, step) => sum + step.seconds, 0);
      const fits = Object.entries(LAMBDA).every(([measure, limit]) => peak(measure) <= limit);
      const peaks = `longest ${peak('seconds').toFixed(1)} s, ${count(peak('memory'))} MB of memory, ${count(peak('disk'))} MB of disk`;
      return {
        seconds,
        text: `  ${name}: ${seconds.toFixed(1)} s${name === 'Spark' ? '' : `; ${peaks}: ${fits ? 'fits' : 'EXCEEDS'} a Lambda`}`,
      };
    });
    times[engine] = rows.reduce((sum, { seconds }) => sum + seconds, 0);
    console.log(
      `rebuild of ${count(size)} orders on ${engine}: ${times[engine].toFixed(1)} s\n${rows.map(({ text }) => text).join('\n')}`,
    );
    const status = await tenant.get('/status');
    if (status.orders !== size || status.profiles !== people) throw new Error(`${engine} made the wrong tables`);
  }

  const earlier = new Set(await tenant.seal([]));
  const keys = (await tenant.seal(orders(size, size / 100))).filter((key) => !earlier.has(key));
  const incremental = await elapsed(() => tenant.clean(keys).then(tenant.merge));
  const shown = (seconds) => `${seconds.toFixed(1)} s`;
  const { duckdb, spark } = times;
  if (duckdb && spark)
    report('the rebuild on DuckDB, against local Spark', shown(duckdb), shown(spark), spark / duckdb, { atLeast: 5 });
  if (duckdb)
    report('1% more records, against the rebuild', shown(incremental), shown(duckdb), duckdb / incremental, {
      atLeast: 20,
    });
}

/** Runs a rebuild one step at a time, with `clean` in this process too, one file after another. */
async function timeSteps(tenant, engine, folder) {
  const { platform } = tenant;
  const [steps, cleanJobs] = [[], []];
  const cleanQueue = { send: async (job) => cleanJobs.push(JSON.parse(job)) };
  async function measure(name, work) {
    const step = { name, memory: 0, disk: 0 };
    const sample = () => {
      step.memory = Math.max(step.memory, process.memoryUsage.rss() / 2 ** 20);
      if (name !== 'Spark') step.disk = Math.max(step.disk, bytesIn(folder) / 2 ** 20);
    };
    const timer = setInterval(sample, 100);
    step.seconds = await elapsed(work).finally(() => clearInterval(timer));
    sample();
    steps.push(step);
  }

  let { body: rebuild } = await tenant.call('POST', '/rebuilds', { body: { engine } });
  for (; rebuild.status === 'running'; rebuild = await tenant.get(`/rebuilds/${rebuild.id}`)) {
    await measure(rebuild.phase, () => advanceRebuild({ ...platform, cleanQueue }, tenant.name, 0));
    // The others are for the tables in use, which are left empty.
    for (const job of cleanJobs.splice(0).filter(({ lane }) => lane))
      await measure('clean', () => runCleanJob(platform, job));
    for (const { run } of await platform.db.query(
      'select run from tributary.spark_jobs where run is not null and not has_succeeded',
    )) {
      await measure('Spark', async () => {
        while ((await platform.spark.state(run)).status === 'running') await sleep(100);
      });
    }
  }
  if (rebuild.status !== 'succeeded') throw new Error(rebuild.error);
  await tenant.merge();
  return steps;
}

function bytesIn(folder) {
  try {
    return readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  } catch {
    // A step removed its files meanwhile.
    return 0;
  }
}
