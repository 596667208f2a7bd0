import { type EnrichRequest, enrich } from '../lib/pipeline/enrich/enrich.ts';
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
  bus: openBus(environment('EVENT_BUS')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
};

export const handler = lambda(
  inTurn('enrich', platform, (platform, { detail }: { detail: EnrichRequest }, deadline) =>
    enrich(platform, detail, deadline),
  ),
);
