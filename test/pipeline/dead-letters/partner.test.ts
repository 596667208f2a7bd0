import { expect, test } from 'vitest';
import { openQueue } from '../../../lib/platform/aws/queue.ts';
import { BUS, STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();

test("a partner's event is replayed by the tenant that reads its bus, whatever it says of itself", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { sources: { partner: STREAM_SOURCES.partner } });
  const { sqs, queueUrl, backlog } = services.cloud;
  // The local stack has no partner queue, so another pair plays it.
  tenant.platform.deadLetterQueue = () => services.platform.deadLetterQueue('clean');
  for (const [source, claimed] of [
    [BUS, 'other'],
    [`${BUS}x`, tenant.name],
  ])
    await openQueue(queueUrl('clean-dead-letter'), sqs).send(JSON.stringify({ source, detail: { tenant: claimed } }));
  const { body } = await tenant.call('POST', '/queues/partner/replay', { body: { all: true } });
  expect([body, backlog('clean').length]).toMatchObject([{ messages: 1, records: 1, unreadable: 1 }, 1]);
});
