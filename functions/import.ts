import { expireUploads } from '../lib/intake/imports/uploads.ts';
import { expireTrials, importWithTrial, runTrial } from '../lib/pipeline/trial/run-trial.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { type EventDetail, openBus } from '../lib/platform/aws/bus.ts';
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
  spool: openBucket(environment('SPOOL_BUCKET')),
  raw: openBucket(environment('RAW_BUCKET')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
  bus: openBus(environment('EVENT_BUS')),
};

/** An event names an import or a trial to run. The schedule's event names neither, and clears out what has expired. */
export const handler = lambda(
  inTurn('import', platform, (platform, { detail }: { detail?: EventDetail }) => {
    if (detail?.import_id) return importWithTrial(platform, detail);
    if (detail?.trial_id) return runTrial(platform, detail);
    return expireUploads(platform).then(() => expireTrials(platform));
  }),
);
