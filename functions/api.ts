import { type ApiEvent, answerApi } from '../lib/api/api.ts';
import { jsonBody } from '../lib/api/json-body.ts';
import { bedrockAccess, openBedrock } from '../lib/aws/bedrock.ts';
import { openBucket } from '../lib/aws/bucket.ts';
import { openBus } from '../lib/aws/bus.ts';
import { deadLetterQueue, queueDepth } from '../lib/aws/dead-letter-queues.ts';
import { downloadLinks } from '../lib/aws/download-link.ts';
import { environment } from '../lib/aws/environment.ts';
import { lambda } from '../lib/aws/lambda.ts';
import { countMetric } from '../lib/aws/metrics.ts';
import { openQueue } from '../lib/aws/queue.ts';
import { cachedSecrets } from '../lib/aws/secrets.ts';
import { connect } from '../lib/db/connection.ts';
import { bundledProject } from '../lib/project/bundled.ts';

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
