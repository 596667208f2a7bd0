import { expect, test } from 'vitest';
import { openDeadLetterQueue, openQueue } from '../../../lib/platform/aws/queue.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const queue = (name) => openQueue(services.cloud.queueUrl(name), services.cloud.sqs);
const depth = (name) => services.cloud.backlog(name).length;

test("a tenant lists and replays its own messages, and the others' stay in view", async () => {
  const tenant = await newTenant(services);
  const line = (id, rest) => formatEnvelope(tenant.envelope({ ...order(id, 'ann@example.com', '1.00'), ...rest }));
  const own = `${line(1)}\n${line(2)}`;
  const others = Array.from({ length: 12 }, () => line(3, { tenant: 'other' }));
  for (const body of [own, ...others, 'garbage', `${line(4)}\n${others[0]}`, line(5)])
    await queue('ingest-dead-letter').send(body);
  for (const group of [tenant.name, 'other'])
    await queue('merge-dead-letter.fifo').send(JSON.stringify({ tenant: group }), { group });

  const [listing, merges] = await Promise.all([
    tenant.get('/queues/ingest/dead-letters'),
    tenant.call('POST', '/queues/merge/replay', { body: { all: true } }),
  ]);
  expect(listing).toMatchObject({
    dead_letters: [{ records: 2, sources: ['shop'] }, { records: 1 }],
    is_complete: true,
    unreadable: 2,
  });
  expect([merges.body.messages, depth('merge.fifo'), depth('merge-dead-letter.fifo')]).toEqual([1, 1, 1]);

  const { id } = listing.dead_letters[0];
  const path = `/queues/ingest/dead-letters/${id}`;
  expect((await tenant.get(path)).message).toBe(own);
  expect((await tenant.call('GET', path, { token: SECRETS['env:VIEWER'] })).body).toEqual({
    ...listing.dead_letters[0],
    hidden: expect.any(String),
  });

  const { deadLetterQueue } = tenant.platform;
  const replay = () => tenant.call('POST', '/queues/ingest/replay', { body: { ids: [id] } });
  const { sqs, queueUrl } = services.cloud;
  tenant.platform.deadLetterQueue = () => openDeadLetterQueue(queueUrl('ingest-dead-letter'), queue('missing'), sqs);
  expect((await replay()).status).toBeGreaterThanOrEqual(500);
  tenant.platform.deadLetterQueue = deadLetterQueue;
  expect((await replay()).body).toMatchObject({ messages: 1, records: 2, is_complete: true });
  expect([depth('ingest'), depth('ingest-dead-letter')]).toEqual([1, 15]);
  expect((await tenant.get('/runs?job=redrive')).runs.map(({ status }) => status)).toEqual([
    'succeeded',
    'failed',
    'succeeded',
  ]);
});
