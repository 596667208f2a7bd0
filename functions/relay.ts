import type { SNSEvent } from 'aws-lambda';
import { relayAlarms } from '../lib/operations/alerts/relay.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { lambda } from '../lib/platform/aws/lambda.ts';
import { cachedSecrets } from '../lib/platform/aws/secrets.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';

const platform = { project: bundledProject(), stage: environment('STAGE'), secret: cachedSecrets(), fetch };

export const handler = lambda((event: SNSEvent) => relayAlarms(platform, event));
