import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { poll } from '../../../lib/app/local/poller.ts';
import { eachWithBackOff } from '../../../lib/platform/aws/back-off.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();

// The tests mostly wait, each on a queue of its own, so they run at once.

function consume({ onTestFinished }, source, handle) {
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  poll({ cloud: services.cloud, signal: stopping.signal, isHurried: () => true, onError: () => {} }, source, handle);
}

test.concurrent('a batch stops at 6 MB', async (context) => {
  for (let count = 0; count < 8; count++) await services.platform.ingestQueue.send('a'.repeat(1_000_000));
  const sizes = [];
  consume(
    context,
    { queue: 'ingest', batchSize: 10_000, windowSeconds: 20 },
    async ({ Records }) => void sizes.push(Records.length),
  );
  await vi.waitFor(() => expect(sizes).toEqual([6, 2]), 30_000);
});

test.concurrent('only the message that keeps failing goes to the dead-letter queue', async (context) => {
  for (const body of ['good', 'bad']) await services.platform.cleanQueue.send(body);
  const seen = [];
  consume(context, { queue: 'clean', batchSize: 10, windowSeconds: 0 }, async ({ Records }) => {
    seen.push(...Records.map(({ body }) => body));
    return {
      batchItemFailures: Records.filter(({ body }) => body === 'bad').map(({ messageId }) => ({
        itemIdentifier: messageId,
      })),
    };
  });
  await vi.waitFor(() => expect(services.cloud.backlog('clean-dead-letter')).toHaveLength(1), 30_000);
  expect(seen.sort()).toEqual([...Array(10).fill('bad'), 'good']);
});

test.concurrent('a message that hangs holds up no other, and no more run at once than the limit', async (context) => {
  for (const body of ['a', 'b', 'c']) await services.platform.activateQueue.send(body);
  const [started, gate] = [[], Promise.withResolvers()];
  consume(context, { queue: 'activate', batchSize: 1, windowSeconds: 0, concurrency: 2 }, async ({ Records }) => {
    started.push(Records);
    await gate.promise;
  });
  await vi.waitFor(() => expect(started).toHaveLength(2), 30_000);
  await sleep(600);
  expect(started).toHaveLength(2);
  gate.resolve();
  await vi.waitFor(() => expect(services.cloud.backlog('activate')).toEqual([]), 30_000);
});

test.concurrent('a message that fails is hidden for longer each time, and only a flush brings it back sooner', async ({
  onTestFinished,
}) => {
  const { cloud, platform } = services;
  await platform.mergeQueue.send('{}', { group: 'acme' });
  const [delays, stopping] = [[], new AbortController()];
  onTestFinished(() => stopping.abort());
  const queue = {
    retryIn: (receipt, seconds) => platform.mergeQueue.retryIn(receipt, seconds).then(() => delays.push(seconds)),
  };
  let isFlushing = false;
  poll(
    { cloud, signal: stopping.signal, isHurried: () => isFlushing, onError: () => {} },
    { queue: 'merge.fifo', batchSize: 1, windowSeconds: 0 },
    (event) =>
      eachWithBackOff(event, queue, async () => delays.length < 3 && Promise.reject(new Error('No database.'))),
  );
  // The queue alone would hide it for 960 s.
  await vi.waitFor(() => expect(delays).toEqual([5, 15]), 60_000);
  await sleep(1500);
  expect(delays).toHaveLength(2);
  isFlushing = true;
  await vi.waitFor(() => expect(cloud.backlog('merge.fifo')).toEqual([]), 30_000);
  expect([delays, cloud.backlog('merge-dead-letter.fifo')]).toEqual([[5, 15, 45], []]);
});
