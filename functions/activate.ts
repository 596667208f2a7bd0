import type { SQSEvent } from 'aws-lambda';
import { activate } from '../lib/activation/syncs/activate.ts';
import type { ActivateRequest } from '../lib/activation/syncs/request.ts';
import { eachWithBackOff } from '../lib/platform/aws/back-off.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { openQueue } from '../lib/platform/aws/queue.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  secret: cachedSecrets(),
  fetch,
  db: connect(project.database?.url),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  bus: openBus(environment('EVENT_BUS')),
  activateQueue: openQueue(environment('ACTIVATE_QUEUE')),
};

const activateInTurn = inTurn('activate', platform, (platform, { detail }: { detail: ActivateRequest }, deadline) =>
  activate(platform, detail, deadline),
);

export const handler = lambda((event: SQSEvent, deadline) =>
  eachWithBackOff(event, platform.activateQueue, (message: { detail: ActivateRequest }) =>
    activateInTurn(message, deadline),
  ),
);
