import { randomUUID } from 'node:crypto';
import { type LakeRequest, publishLake } from '../lib/analytics/lake/publish.ts';
import { requestDueLakes } from '../lib/analytics/lake/schedule.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { openCatalog } from '../lib/platform/aws/catalog.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { inTurn } from '../lib/platform/turns/in-turn.ts';

const project = bundledProject();
const lake = {
  project,
  stage: environment('STAGE'),
  now: () => new Date(),
  db: connect(project.database?.url),
  bus: openBus(environment('EVENT_BUS')),
  processed: openBucket(environment('PROCESSED_BUCKET')),
  bucketName: environment('PROCESSED_BUCKET'),
  // A deploy sets LAKE_CATALOG when it grants the right to use Glue.
  catalog: process.env.LAKE_CATALOG === 'glue' ? openCatalog() : undefined,
};

export const handler = lambda(
  inTurn('lake', lake, (lake, { detail = {} }: { detail?: Partial<LakeRequest> }, deadline) => {
    const { tenant, correlation_id = randomUUID(), since = new Date().toISOString(), steps } = detail;
    return tenant ? publishLake(lake, { tenant, correlation_id, since, steps }, deadline) : requestDueLakes(lake);
  }),
);
