import { type CaptureEvent, capture } from '../lib/intake/capture/capture.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';

const platform = {
  project: bundledProject(),
  now: () => new Date(),
  ingestQueue: openQueue(environment('INGEST_QUEUE')),
  realtimeQueue: openQueue(environment('REALTIME_QUEUE')),
  spool: openBucket(environment('SPOOL_BUCKET')),
};

export const handler = lambda((event: CaptureEvent) => capture(platform, event));
