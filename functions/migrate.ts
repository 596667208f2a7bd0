import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { takeDeployStep } from '../lib/operations/upkeep/deploy-step.ts';
import { prepare } from '../lib/operations/upkeep/prepare.ts';
import { adoptSnapshot } from '../lib/pipeline/ledger/snapshot.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { runForStack } from '../lib/platform/aws/custom-resource.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';
import { withLockWait } from '../lib/platform/db/database.ts';

/** A deploy cannot try again later, so it waits long enough for a merge or a rebuild's step to release its lock. */
const LOCK_WAIT_SECONDS = 600;

const project = bundledProject();
const platform = {
  project,
  now: () => new Date(),
  db: withLockWait(connect(project.database?.url), LOCK_WAIT_SECONDS),
  bus: openBus(environment('EVENT_BUS')),
  journal: openBucket(environment('JOURNAL_BUCKET')),
};

export const handler = lambda((event: CloudFormationCustomResourceEvent | object) =>
  'ResponseURL' in event
    ? runForStack(event, async () => {
        const { RESTORED_CLUSTER, DEPLOY } = process.env;
        if (RESTORED_CLUSTER && event.RequestType === 'Create') await adoptSnapshot(platform, RESTORED_CLUSTER);
        await takeDeployStep(platform, event, DEPLOY);
      })
    : prepare(platform),
);
