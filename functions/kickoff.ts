import type { S3ObjectCreatedNotificationEvent, SQSEvent } from 'aws-lambda';
import { kickOff } from '../lib/pipeline/clean/kickoff.ts';
import { eachWithBackOff } from '../lib/platform/aws/back-off.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';

const project = bundledProject();
const platform = {
  project,
  db: connect(project.database?.url),
  raw: openBucket(environment('RAW_BUCKET')),
  cleanQueue: openQueue(environment('CLEAN_QUEUE')),
};

const kickoffQueue = openQueue(environment('KICKOFF_QUEUE'));

async function enter({ detail }: S3ObjectCreatedNotificationEvent): Promise<{ queued: boolean }> {
  // Raw keys hold no "%" or "+", so decoding is right whether or not S3 encoded the key.
  return { queued: await kickOff(platform, decodeURIComponent(detail.object.key)) };
}

/** S3's events come through a queue, which limits how many run at once. An event that is passed directly works too. */
export const handler = lambda<SQSEvent | S3ObjectCreatedNotificationEvent, object>((event) =>
  'Records' in event ? eachWithBackOff(event, kickoffQueue, enter) : enter(event),
);
