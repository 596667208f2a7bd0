import { type RefetchRequest, refetch } from '../lib/intake/salesforce-refetch.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  secret: cachedSecrets(),
  count: countMetric,
  fetch,
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  ingestQueue: openQueue(environment('INGEST_QUEUE')),
  realtimeQueue: openQueue(environment('REALTIME_QUEUE')),
  spool: openBucket(environment('SPOOL_BUCKET')),
};

export const handler = lambda(
  inTurn('refetch', platform, (platform, { detail }: { detail: RefetchRequest }, deadline) =>
    refetch(platform, detail, deadline),
  ),
);
