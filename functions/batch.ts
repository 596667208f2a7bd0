import type { EventBridgeEvent } from 'aws-lambda';
import { countOverdueParts } from '../lib/intake/ingest/overdue-parts.ts';
import { sealWaiting } from '../lib/intake/ingest/seal.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  count: countMetric,
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
};

export const handler = lambda(
  async (event: EventBridgeEvent<string, { tenant?: string; source?: string }>, deadline) => {
    const isFlush = event['detail-type'] === 'flush.requested';
    await sealWaiting(platform, { ...event.detail, all: isFlush, deadline });
    if (!isFlush && !event.detail?.tenant) await countOverdueParts(platform);
  },
);
