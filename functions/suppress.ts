import type { APIGatewayProxyEventV2, SQSEvent } from 'aws-lambda';
import { type Feedback, receiveFeedback } from '../lib/activation/email-feedback/feedback.ts';
import { answerUnsubscribe } from '../lib/activation/email-feedback/unsubscribe.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { eachMessage, lambda } from '../lib/platform/aws/lambda.ts';
import { bundledProject } from '../lib/platform/bundled-project.ts';
import { connect } from '../lib/platform/db/connection.ts';

const platform = {
  now: () => new Date(),
  db: connect(bundledProject().database?.url),
  journal: openBucket(environment('JOURNAL_BUCKET')),
};

export const handler = lambda<SQSEvent | APIGatewayProxyEventV2, object>((event) =>
  'Records' in event
    ? eachMessage(event, ({ detail }: { detail?: Feedback }) => receiveFeedback(platform, detail))
    : answerUnsubscribe(platform, event),
);
