import type { APIGatewayProxyEventV2, EventBridgeEvent } from 'aws-lambda';
import { environment } from '../lib/aws/environment.ts';
import { lambda } from '../lib/aws/lambda.ts';
import { lazyBucket } from '../lib/aws/lazy-bucket.ts';
import { countMetric } from '../lib/aws/metrics.ts';
import { openQueue } from '../lib/aws/queue.ts';
import { cachedSecrets } from '../lib/aws/secrets.ts';
import { sendTestRecord, type TestRequest } from '../lib/ingest/test-record.ts';
import { receiveWebhook } from '../lib/ingest/webhook.ts';
import { bundledProject } from '../lib/project/bundled.ts';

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
