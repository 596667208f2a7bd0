import type { SQSEvent } from 'aws-lambda';
import { bufferMessages } from '../lib/intake/ingest/buffer.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
};

export const handler = lambda((event: SQSEvent, deadline) => bufferMessages(platform, event.Records, deadline));
