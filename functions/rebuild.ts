import { randomUUID } from 'node:crypto';
import { localCluster } from '../lib/app/local/spark.ts';
import { TributaryError } from '../lib/core/errors.ts';
import { ENGINES, requestRebuild } from '../lib/pipeline/generations/requests.ts';
import { advanceRebuild } from '../lib/pipeline/rebuild/advance.ts';
import type { SparkCluster } from '../lib/pipeline/spark/cluster.ts';
import { tenantOfRun } from '../lib/pipeline/spark/compute.ts';
import { glueCluster } from '../lib/pipeline/spark/glue.ts';
import { keepAllTables, keepTables } from '../lib/pipeline/spark/tables.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const bus = openBus(environment('EVENT_BUS'));
const processed = openBucket(environment('PROCESSED_BUCKET'));
const platform = {
  project,
  now: () => new Date(),
  db: connect(project.database?.url),
  bus,
  raw: openBucket(environment('RAW_BUCKET')),
  processed,
  journal: openBucket(environment('JOURNAL_BUCKET')),
  cleanQueue: openQueue(environment('CLEAN_QUEUE')),
  spark: findCluster(),
  stage: environment('STAGE'),
};

function findCluster(): SparkCluster | undefined {
  const { SPARK_JOB, LOCAL_SPARK_FOLDER } = process.env;
  if (SPARK_JOB) return glueCluster(SPARK_JOB, processed, `s3://${environment('PROCESSED_BUCKET')}/tables`);
  return LOCAL_SPARK_FOLDER ? localCluster({ processed, bus }, LOCAL_SPARK_FOLDER) : undefined;
}

type RebuildEvent =
  | { 'detail-type': 'rebuild.requested'; detail: { tenant: string; engine?: string; force?: boolean } }
  | { 'detail-type': 'rebuild.continued'; detail: { tenant: string } }
  | { 'detail-type': 'Glue Job State Change'; detail: { jobRunId: string } }
  | { 'detail-type': 'Scheduled Event' };

export const handler = lambda(
  inTurn('rebuild', platform, async (platform, event: RebuildEvent, deadline) => {
    if (event['detail-type'] === 'Scheduled Event') return keepAllTables(platform);
    if (event['detail-type'] === 'rebuild.requested') {
      const { tenant, force } = event.detail;
      const engine = ENGINES.find((name) => name === (event.detail.engine ?? 'auto'));
      if (!engine) throw new TributaryError('unknown_engine', `The engine must be one of ${ENGINES.join(', ')}.`);
      await requestRebuild(platform, { tenant, engine, force: force === true, correlation_id: randomUUID() });
      return;
    }
    const tenant =
      'jobRunId' in event.detail ? await tenantOfRun(platform.db, event.detail.jobRunId) : event.detail.tenant;
    if (!tenant) return;
    await advanceRebuild(platform, tenant, deadline);
    await keepTables(platform, tenant);
  }),
);
