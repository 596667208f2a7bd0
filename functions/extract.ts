import { setTimeout as sleep } from 'node:timers/promises';
import { startChildTask } from '../lib/app/local/tasks.ts';
import { dispatch, type ExtractRequest } from '../lib/intake/extract/dispatch.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { readSecret } from '../lib/platform/aws/secrets.ts';
import { fargateTasks } from '../lib/platform/aws/tasks.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const cluster = process.env.TASK_CLUSTER;
const platform = {
  project,
  now: () => new Date(),
  sleep,
  secret: readSecret,
  fetch,
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  deadLetters: openBucket(environment('DEAD_LETTER_BUCKET')),
  startTask: cluster
    ? fargateTasks({
        stage: environment('STAGE'),
        cluster,
        subnets: environment('TASK_SUBNETS').split(','),
        securityGroup: environment('TASK_SECURITY_GROUP'),
        isPublic: Boolean(project.database),
      })
    : startChildTask,
};

export const handler = lambda(
  inTurn('extract', platform, (platform, { detail }: { detail: ExtractRequest }, deadline) =>
    dispatch(platform, detail, deadline),
  ),
);
