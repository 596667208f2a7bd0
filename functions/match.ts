import { runMatching } from '../lib/pipeline/matching/search.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { type EventDetail, openBus } from '../lib/platform/aws/bus.ts';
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
  journal: openBucket(environment('JOURNAL_BUCKET')),
  mergeQueue: openQueue(environment('MERGE_QUEUE')),
};

export const handler = lambda(
  inTurn('match', platform, (platform, { detail }: { detail: Partial<EventDetail> }) => runMatching(platform, detail)),
);
