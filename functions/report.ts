import { report } from '../lib/operations/alerts/report.ts';
import { countStoppedTriggers } from '../lib/operations/alerts/stopped-triggers.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { openTopic } from '../lib/platform/aws/topic.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  stage: environment('STAGE'),
  now: () => new Date(),
  secret: cachedSecrets(),
  count: countMetric,
  fetch,
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  spool: openBucket(environment('SPOOL_BUCKET')),
  alertTopic: openTopic(environment('ALERT_TOPIC')),
};

// The function that reads streams. A deploy sets this variable when there is a Kafka topic or a Kinesis stream.
const { STREAM_READER } = process.env;

type ReportEvent = { detail?: { tenant?: string } };

const reportInTurn = inTurn('report', platform, (platform, { detail }: ReportEvent) =>
  report(platform, detail?.tenant),
);

export const handler = lambda(async (event: ReportEvent, deadline) => {
  // The triggers are checked before the report takes its turn, because a turn needs the database and this check does
  // not.
  if (STREAM_READER) await countStoppedTriggers(countMetric, STREAM_READER);
  await reportInTurn(event, deadline);
});
