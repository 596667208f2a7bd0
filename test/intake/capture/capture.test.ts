import { expect, test } from 'vitest';
import { crossCheck } from '../../../lib/app/project/cross-check.ts';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { validate } from '../../../lib/core/config/explain.ts';
import { capture } from '../../../lib/intake/capture/capture.ts';
import { MAX_MESSAGE_BYTES } from '../../../lib/platform/aws/queue.ts';
import { parseEnvelope } from '../../../lib/records/raw/envelope.ts';
import { projectWith } from '../../support/tenant.ts';
import { BUS, CLUSTER, kafkaEvent, kinesisEvent, STREAM, STREAM_SOURCES } from './streams.ts';

/** Its queues refuse what SQS would, and everything after `capacity` messages. */
function intake(capacity = Number.POSITIVE_INFINITY) {
  const written = { ingest: [], realtime: [], parts: [] };
  const queue = (messages) => ({
    async send(body) {
      if (Buffer.byteLength(body) > MAX_MESSAGE_BYTES || messages.length >= capacity) throw new Error('Refused');
      messages.push(body.split('\n').map(parseEnvelope));
    },
  });
  const platform = {
    project: projectWith('acme', { sources: STREAM_SOURCES }),
    now: () => new Date(),
    ingestQueue: queue(written.ingest),
    realtimeQueue: queue(written.realtime),
    spool: { put: async (key) => written.parts.push(key) },
  };
  return { ...written, send: (event) => capture(platform, event) };
}

const isSorted = (envelopes) => envelopes.every(({ position }, at) => !at || envelopes[at - 1].position < position);

test('each Kafka record is one envelope, with its exact body and a position that sorts', async () => {
  const { send, ingest } = intake();
  await send(kafkaEvent(['{ "id": 9007199254740993 }\n', null, undefined, Buffer.from([0, 0xff])]));
  const common = { tenant: 'acme', source: 'msk', stream: 'changes', topic: 'change' };
  expect(ingest).toMatchObject([
    [
      { ...common, body: '{ "id": 9007199254740993 }\n', headers: { topic: 'members', partition: '0', offset: '9' } },
      { body: '' },
      { body: '' },
      { body: 'AP8=', encoding: 'base64' },
    ],
  ]);
  expect(isSorted(ingest[0])).toBe(true);
});

test('a redelivered record has the same id, and no other record has', async () => {
  const { send, ingest } = intake();
  for (const bodies of [['a', 'a'], ['a', 'a'], ['after the topic was made anew']]) await send(kafkaEvent(bodies));
  await send(kafkaEvent(['a'], { eventSourceArn: CLUSTER, topic: 'plans' }));
  const [first, again, ...others] = ingest.map((message) => message.map(({ id }) => id));
  expect(again).toEqual(first);
  expect(new Set([first, others].flat(2)).size).toBe(4);
});

test('a topic of the same name on other brokers is another source, whichever of them Lambda names', async () => {
  const { send, realtime } = intake();
  await send(kafkaEvent(['a'], { bootstrapServers: 'c.example.com:9096,b.example.com:9096' }));
  expect(realtime).toMatchObject([[{ source: 'own' }]]);
});

test.each([9n, 10n ** 99n - 1n, 10n ** 128n - 1n])('sequence numbers sort as they grow a digit (%#)', async (first) => {
  const { send, realtime } = intake();
  expect(await send(kinesisEvent(['a', 'b'], first))).toEqual({ batchItemFailures: [] });
  expect([realtime[0].length, isSorted(realtime[0])]).toEqual([2, true]);
});

test('a large batch stays on the real-time queue, and only a record that no message can hold goes round it', async () => {
  const { send, realtime, parts } = intake();
  const third = 'é'.repeat(170_000);
  await send(kinesisEvent([third, third, third, third, 'x'.repeat(MAX_MESSAGE_BYTES), 'last']));
  expect(realtime.map((message) => message.length)).toEqual([3, 1, 1]);
  expect(parts).toEqual([expect.stringMatching(/^parts\/v1\/acme\/shards\/changes\/.*_1.ndjson.gz$/)]);
});

test('after a failed write, Kinesis resumes at the first record not kept, and Kafka repeats the batch', async () => {
  const bodies = Array(5).fill('x'.repeat(400_000));
  expect(await intake(1).send(kinesisEvent(bodies, 100n))).toEqual({ batchItemFailures: [{ itemIdentifier: '102' }] });
  await expect(intake(0).send(kinesisEvent(bodies))).rejects.toThrow('Refused');
  await expect(intake(1).send(kafkaEvent(bodies))).rejects.toThrow('Refused');
});

test("a partner's event is kept whole, and one that nobody reads stays on its queue", async () => {
  const { send, ingest } = intake();
  const eventFrom = (source) => `{"source":"${source}","detail-type":"Change","detail":{"commit":1712345678901234567}}`;
  const Records = [eventFrom(`${BUS}x`), 'no JSON', eventFrom(BUS)].map((body, at) => ({ messageId: `m${at}`, body }));
  expect(await send({ Records })).toEqual({ batchItemFailures: [{ itemIdentifier: 'm0' }, { itemIdentifier: 'm1' }] });
  const direct = { id: 'e1', source: BUS, 'detail-type': 'Change', detail: {} };
  await send(direct);
  expect(ingest.flat()).toMatchObject([{ source: 'partner', body: eventFrom(BUS) }, { body: JSON.stringify(direct) }]);
});

test.each([
  [kafkaEvent(['a'], { eventSourceArn: CLUSTER, topic: 'other' }), `reads the topic other of ${CLUSTER}. Add it`],
  [kafkaEvent(['a'], { eventSourceArn: `${CLUSTER}2` }), 'No source in tributary.yml reads the topic members'],
  [kinesisEvent(['a'], 1n, `${STREAM}2`), `reads the stream ${STREAM}2`],
  [{ source: 'aws.ec2', 'detail-type': 'Stopped' }, 'reads the bus aws.ec2'],
  [{}, 'takes only events from Kafka'],
])('an event that no source reads fails (%#)', (event, message) =>
  expect(intake().send(event)).rejects.toThrow(message),
);

test('two sources cannot read one topic, stream or bus, even in different tenants', () => {
  const kafka = { brokers: ['b.example.com:9096'], topics: ['free', 'members'] };
  const copy = { type: 'debezium', kafka, kinesis: { stream: STREAM }, eventbridge: { buses: [BUS] } };
  const project = projectSchema.parse({ tenants: { acme: { sources: STREAM_SOURCES }, other: { sources: { copy } } } });
  expect(crossCheck(project).map(({ path, message }) => `${path.join('.')} ${message.split('.')[0]}`)).toEqual([
    'tenants.other.sources.copy.kafka.topics.1 is already read by the source acme/own',
    'tenants.other.sources.copy.kinesis.stream is already read by the source acme/shards',
    'tenants.other.sources.copy.eventbridge.buses.0 is already read by the source acme/partner',
  ]);
});

const { msk, own, shards } = STREAM_SOURCES;
test.each([
  [{ ...own, kafka: { topics: ['members'] } }, 'needs either cluster'],
  [{ ...own, kafka: { ...own.kafka, topics: ['shop.*'] } }, 'takes no patterns'],
  [{ ...own, kafka: { ...own.kafka, scram_secret: 'hunter2' } }, 'must be a whole ARN'],
  [{ ...own, kafka: { ...own.kafka, topic: 'members' } }, 'Did you mean "topics"?'],
  [{ ...msk, kafka: { ...msk.kafka, vpc: own.kafka.vpc } }, 'is only for brokers'],
  [{ ...msk, task: shards.task }, 'Add them as task.brokers'],
  [{ ...shards, kinesis: undefined }, 'needs one place to write to'],
  [{ ...shards, tables: {} }, 'needs something to copy'],
])('a mistake in the settings is explained (%#)', (db, message) => {
  const { problems } = validate(projectSchema, { tenants: { acme: { sources: { db } } } });
  expect(problems).toMatchObject([{ message: expect.stringContaining(message) }]);
});
