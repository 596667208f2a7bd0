import type { EventBridgeEvent } from 'aws-lambda';
import { updateSegments } from '../lib/activation/segments/membership.ts';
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
  bus: openBus(environment('EVENT_BUS')),
};

export const handler = lambda(
  inTurn('segment', platform, (platform, { detail }: EventBridgeEvent<string, EventDetail>) =>
    updateSegments(platform, detail),
  ),
);
