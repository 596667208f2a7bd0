import { type ApiEvent, answerApi } from '../lib/app/api/api.ts';
import { jsonBody } from '../lib/app/api/json-body.ts';
import { bedrockAccess, openBedrock } from '../lib/platform/aws/bedrock.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { deadLetterQueue, queueDepth } from '../lib/platform/aws/dead-letter-queues.ts';
import { downloadLinks } from '../lib/platform/aws/download-link.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  secret: cachedSecrets(),
  count: countMetric,
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  converse: openBedrock(bedrockAccess(process.env)),
  spool: openBucket(environment('SPOOL_BUCKET')),
  spoolLink: downloadLinks(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
  activateQueue: openQueue(environment('ACTIVATE_QUEUE')),
  deadLetterQueue,
  queueDepth,
};

export const handler = lambda((event: ApiEvent) => answerApi(platform, event)).use(jsonBody());
