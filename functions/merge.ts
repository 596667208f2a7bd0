import type { SQSEvent } from 'aws-lambda';
import { mergeTenant } from '../lib/pipeline/merge/merge.ts';
import { type MergeRequest, requestMerge } from '../lib/pipeline/merge-request.ts';
import { eachWithBackOff } from '../lib/platform/aws/back-off.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
};

const mergeInTurn = inTurn('merge', platform, (platform, { detail }: { detail: MergeRequest }, deadline) =>
  mergeTenant(platform, detail.tenant, deadline),
);

/** A merge that was put off comes back as an event, and takes its place in the tenant's group of the queue. */
export const handler = lambda<SQSEvent | { detail: MergeRequest }, unknown>((event, deadline) =>
  'Records' in event
    ? eachWithBackOff(event, platform.mergeQueue, (detail: MergeRequest) => mergeInTurn({ detail }, deadline))
    : requestMerge(platform.mergeQueue, event.detail.tenant),
);
