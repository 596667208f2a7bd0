import { type PredictRequest, runPredictions } from '../lib/analytics/predict/run.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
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
  journal: openBucket(environment('JOURNAL_BUCKET')),
  bus: openBus(environment('EVENT_BUS')),
};

export const handler = lambda(
  inTurn('predict', platform, (platform, { detail = {} }: { detail?: Partial<PredictRequest> }) =>
    runPredictions(platform, detail),
  ),
);
