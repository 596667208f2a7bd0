import { takeSnapshot } from '../lib/analytics/exports/take.ts';
import { takePersonExport } from '../lib/operations/privacy/export/take.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { type EventDetail, openBus } from '../lib/platform/aws/bus.ts';
import { queueDepth } from '../lib/platform/aws/dead-letter-queues.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  queueDepth,
};

export const handler = lambda(
  inTurn('export', platform, (platform, { detail }: { detail: EventDetail }, deadline) =>
    detail.is_of_person ? takePersonExport(platform, detail, deadline) : takeSnapshot(platform, detail),
  ),
);
