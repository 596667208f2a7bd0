// @module-tag long
import { createHmac } from 'node:crypto';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { startReceiver } from '../../support/receiver.ts';
import { removeScratch } from '../../support/scratch.ts';
import { runStack } from '../../support/stack.ts';
import { SECRETS, SOURCES } from '../../support/tenant.ts';
import { order } from '../../support/webhooks.ts';

afterAll(removeScratch);

test('a destination that hangs holds up no other, and a flush ends under steady traffic', async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  const hung = [];
  let isHanging = true;
  const hanging = createServer((_request, response) => (isHanging ? hung.push(response) : response.end()));
  const hook = (url) => ({ type: 'webhook', url, secret: 'env:APP', segments: ['all'] });
  const acme = {
    sources: { shop: { ...SOURCES.shop, batch: { max_seconds: 1 } } },
    segments: { all: { where: { field: 'order_count', gte: 1 } } },
    destinations: { hanging: hook(await listen(hanging, 0)), healthy: hook(receiver.url) },
  };
  const stack = await runStack({
    config: { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme } },
  });
  onTestFinished(() => Promise.all([stack.stop(), receiver.stop(), close(hanging)]));
  let sent = 0;
  async function buy() {
    const { headers, body } = order(++sent, `${sent}@example.com`, '5.00');
    const signature = createHmac('sha256', SECRETS['env:SHOP']).update(body).digest('base64');
    const request = { method: 'POST', body, headers: { ...headers, 'x-shopify-hmac-sha256': signature } };
    expect((await fetch(`${stack.url}/webhooks/acme/shop`, request)).ok).toBe(true);
  }

  await buy();
  await vi.waitFor(() => expect([hung.length > 0, receiver.changes().length]).toEqual([true, 1]), 60_000);
  // The first request to the other is still unanswered.
  expect(hung.map(({ destroyed }) => destroyed)).toEqual([false]);
  isHanging = false;
  hung[0].end();

  await buy();
  let answer;
  const flushing = stack.api('POST', '/flush').then((result) => (answer = result));
  while (!answer) await Promise.all([buy(), sleep(500)]);
  expect((await flushing).body).toEqual({ status: 'done' });
  expect(receiver.changes()).toContain('entered 2@example.com');
});
