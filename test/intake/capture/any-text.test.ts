import { ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { capture } from '../../../lib/intake/capture/capture.ts';
import { parseEnvelope } from '../../../lib/records/raw/envelope.ts';
import { projectWith } from '../../support/tenant.ts';
import { TEXTS, UNSTORABLE_TEXTS } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { BUS, kafkaEvent, kinesisEvent, STREAM_SOURCES } from './streams.ts';

const services = useServices();
const BODIES = [...TEXTS, ...UNSTORABLE_TEXTS].map((note) => JSON.stringify({ source: BUS, note }));

test.each([
  ['Kafka', 'ingest', kafkaEvent(BODIES)],
  ['Kinesis', 'realtime', kinesisEvent(BODIES)],
  [
    'EventBridge',
    'ingest',
    { Records: BODIES.map((body, n) => ({ eventSource: 'aws:sqs', messageId: `m${n}`, body })) },
  ],
])('any text from %s reaches the queue unchanged', async (_origin, queue, event) => {
  const platform = { ...services.platform, project: projectWith('acme', { sources: STREAM_SOURCES }) };
  expect(await capture(platform, event)).toEqual({ batchItemFailures: [] });

  const { sqs, queueUrl } = services.cloud;
  const bodies = [];
  for (;;) {
    const { Messages = [] } = await sqs.send(
      new ReceiveMessageCommand({ QueueUrl: queueUrl(queue), MaxNumberOfMessages: 10 }),
    );
    if (Messages.length === 0) break;
    bodies.push(...Messages.flatMap(({ Body }) => Body.split('\n')).map((line) => parseEnvelope(line).body));
  }
  expect(bodies.sort()).toEqual(BODIES.toSorted());
});
