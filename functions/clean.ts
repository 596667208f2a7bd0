import type { SQSEvent } from 'aws-lambda';
import { LockBusy } from '../lib/core/errors.ts';
import { openScreen } from '../lib/operations/privacy/erasure/screen.ts';
import { runCleanJob } from '../lib/pipeline/clean/clean.ts';
import { type CleanJob, requestClean } from '../lib/pipeline/clean-request.ts';
import { eachWithBackOff } from '../lib/platform/aws/back-off.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { countMetric } from '../lib/platform/aws/metrics.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { withLockWait } from '../lib/platform/db/database.ts';
import { MOMENT_SECONDS } from '../lib/platform/turns/locks.ts';

const BUSY_DELAY_SECONDS = 1;

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  count: countMetric,
  openScreen,
  db: withLockWait(connect(project.database?.url), MOMENT_SECONDS),
  bus: openBus(environment('EVENT_BUS')),
  raw: openBucket(environment('RAW_BUCKET')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  deadLetters: openBucket(environment('DEAD_LETTER_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
};

const cleanQueue = openQueue(environment('CLEAN_QUEUE'));

/**
 * `clean` takes no slot: its trigger already limits how many run at once, and a rebuild that holds a slot waits for
 * `clean`.
 */
export const handler = lambda((event: SQSEvent) =>
  eachWithBackOff(event, cleanQueue, (job: CleanJob) =>
    runCleanJob(platform, job).catch((error) => {
      if (!(error instanceof LockBusy)) throw error;
      return requestClean(cleanQueue, job, BUSY_DELAY_SECONDS);
    }),
  ),
);
