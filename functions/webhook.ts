import type { APIGatewayProxyEventV2, EventBridgeEvent } from 'aws-lambda';
import { sendTestRecord, type TestRequest } from '../lib/intake/ingest/test-record.ts';
import { receiveWebhook } from '../lib/intake/ingest/webhook.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { lazyBucket } from '../lib/platform/aws/lazy-bucket.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';

const platform = {
  project: bundledProject(),
  now: () => new Date(),
  secret: cachedSecrets(),
  count: countMetric,
  ingestQueue: openQueue(environment('INGEST_QUEUE')),
  realtimeQueue: openQueue(environment('REALTIME_QUEUE')),
  spool: lazyBucket(environment('SPOOL_BUCKET')),
};

export const handler = lambda(async (event: APIGatewayProxyEventV2 | EventBridgeEvent<string, TestRequest>) =>
  'detail' in event ? sendTestRecord(platform, event.detail) : receiveWebhook(platform, event),
);
