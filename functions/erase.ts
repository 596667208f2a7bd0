import { keepErasing } from '../lib/operations/privacy/erasure/advance.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { type EventDetail, openBus } from '../lib/platform/aws/bus.ts';
import { deadLetterQueue } from '../lib/platform/aws/dead-letter-queues.ts';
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
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  deadLetters: openBucket(environment('DEAD_LETTER_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  cleanQueue: openQueue(environment('CLEAN_QUEUE')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
  activateQueue: openQueue(environment('ACTIVATE_QUEUE')),
  deadLetterQueue,
};

export const handler = lambda(
  inTurn('erase', platform, (platform, { detail }: { detail: EventDetail }, deadline) =>
    keepErasing(platform, detail, deadline),
  ),
);
