import { expire } from '../lib/operations/privacy/retention/expire.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  raw: openBucket(environment('RAW_BUCKET')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
};

export const handler = lambda(
  inTurn('expire', platform, (platform, _: object, deadline) => expire(platform, deadline)),
);
