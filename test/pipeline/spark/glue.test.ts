import { expect, onTestFinished, test } from 'vitest';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { advanceRebuild } from '../../../lib/pipeline/rebuild/advance.ts';
import { tenantOfRun } from '../../../lib/pipeline/spark/compute.ts';
import { glueCluster } from '../../../lib/pipeline/spark/glue.ts';
import { keepAllTables } from '../../../lib/pipeline/spark/tables.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';
import { startGlue } from './glue-server.ts';

const services = useServices();
const ANN = 'ann@example.com';

async function onGlue(spark) {
  const glue = await startGlue('models');
  onTestFinished(glue.stop);
  const tenant = await newTenant(services, { spark });
  const { platform } = tenant;
  Object.assign(platform, {
    stage: 'test',
    spark: glueCluster('models', platform.processed, 's3://processed/tables', glue.client),
  });
  await tenant.load(order(1, ANN, '10.00'), order(2, ANN, '5.00'));
  return { tenant, platform, runs: glue.runs };
}

test('a rebuild queues one run and sleeps; a failed one resumes, and a cancelled one is stopped', async () => {
  const { tenant, platform, runs } = await onGlue({ min_records: 2, workers: 4 });
  const cleanQueue = { send: (job) => runCleanJob(platform, JSON.parse(job)) };
  const wake = () => advanceRebuild({ ...platform, cleanQueue }, tenant.name, NO_DEADLINE);
  runs.push({ Id: "another tenant's", JobRunState: 'RUNNING' });

  const { id, engine } = (await tenant.call('POST', '/rebuilds')).body;
  const published = services.events.length;
  await wake();
  await wake();
  expect([engine, runs.slice(1)]).toMatchObject(['spark', [{ JobRunState: 'WAITING', NumberOfWorkers: 4 }]]);
  expect(services.events.slice(published).map((event) => event['detail-type'])).not.toContain('rebuild.continued');
  expect(await tenantOfRun(platform.db, runs[1].Id)).toBe(tenant.name);
  const job = JSON.parse(await readObject(platform.processed, `${runs[1].Arguments['--folder']}/job.json`));
  for (const key of ['spark/run_models.py', job.clean_files[0], job.file_tables.stored_profile_ids])
    expect(await platform.processed.head(key), key).toBeDefined();

  Object.assign(runs[1], { JobRunState: 'FAILED', ErrorMessage: `Cannot cast ${ANN}` });
  await wake();
  const { status, error } = await tenant.get(`/rebuilds/${id}`);
  expect([status, error.includes(runs[1].Id), error.includes(ANN)]).toEqual(['failed', true, false]);

  expect((await tenant.call('POST', '/rebuilds')).body.id).toBe(id);
  await wake();
  expect(runs[2].Arguments['--output']).not.toBe(runs[1].Arguments['--output']);
  await tenant.call('POST', `/rebuilds/${id}/cancel`);
  await wake();
  expect([runs[2].JobRunState, await Array.fromAsync(platform.processed.list(`spark/${tenant.name}/`))]).toEqual([
    'STOPPED',
    [],
  ]);
  expect((await tenant.profile(ANN)).total_spent).toBe('15.00');
});

test('tables are merged when a run is due and there is something new, or the last run failed', async () => {
  const { tenant, platform, runs } = await onGlue({ tables: { every_hours: 2 } });
  async function runsAfter(hours) {
    platform.now = () => new Date(Date.now() + hours * 3_600_000);
    await keepAllTables(platform);
    return runs.length;
  }
  expect([await runsAfter(0), await runsAfter(3)]).toEqual([1, 1]);
  expect(runs[0].Arguments).toMatchObject({
    '--datalake-formats': 'iceberg',
    '--settings': expect.stringContaining('"glue"'),
  });
  runs[0].JobRunState = 'TIMEOUT';
  expect(await runsAfter(4)).toBe(2);
  runs[1].JobRunState = 'SUCCEEDED';
  expect(await runsAfter(7)).toBe(2);
  await tenant.load(order(3, ANN, '1.00'));
  expect([await runsAfter(5), await runsAfter(8)]).toEqual([2, 3]);
  const recorded = await platform.db.query("select status from tributary.runs where job = 'spark_tables' order by id");
  expect(recorded).toEqual([{ status: 'failed' }, { status: 'succeeded' }]);
});

test('auto is DuckDB below the size or with no settings, and Spark is refused where there is none', async () => {
  for (const settings of [{}, { spark: { min_records: 1 } }]) {
    const tenant = await newTenant(services, settings);
    expect((await tenant.call('POST', '/rebuilds')).body.engine).toBe('duckdb');
  }
  const tenant = await newTenant(services);
  expect((await tenant.rebuild({ engine: 'spark' })).error).toContain('Give the tenant `spark` settings');
});
