import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import Stripe from 'stripe';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { startReceiver } from '../support/receiver.ts';
import { removeScratch } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { charge, order, refund, stripe } from '../support/webhooks.ts';

// The tests share one stack and run in order, as its day would.
const ANN = 'ann@example.com';
let receiver;
let config;
let stack;

beforeAll(async () => {
  receiver = await startReceiver(SECRETS['env:APP']);
  const acme = {
    sources: { ...SOURCES, fast: { ...SOURCES.shop, batch: { max_seconds: 10 } } },
    segments: { big: { where: { all: [{ field: 'total_spent', gte: 500 }] } } },
    destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['big'] } },
  };
  config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme } };
  stack = await runStack({ config });
});

afterAll(async () => {
  await Promise.all([stack.stop(), receiver.stop()]);
  removeScratch();
});

function post({ source, headers, body }, secret = SECRETS['env:SHOP']) {
  const signature =
    source === 'billing'
      ? {
          'stripe-signature': Stripe.webhooks.generateTestHeaderString({
            payload: body,
            secret: SECRETS['env:STRIPE'],
          }),
        }
      : { 'x-shopify-hmac-sha256': createHmac('sha256', secret).update(body).digest('base64') };
  return fetch(`${stack.url}/webhooks/acme/${source}`, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers, ...signature },
  });
}

const get = async (path) => (await stack.api('GET', path)).body;
const flush = async () => expect(await stack.api('POST', '/flush')).toEqual({ status: 200, body: { status: 'done' } });

test('a signed webhook becomes a profile and a delivery, under one correlation id', async () => {
  receiver.answers.push(500);
  const webhook = order(820982911946154508n, ANN, '600.00');
  const { id } = await (await post(webhook)).json();
  await flush();

  const [profile] = (await get(`/profiles?email=${ANN}`)).profiles;
  expect(profile).toMatchObject({ order_count: 1, total_spent: '600.00', segments: ['big'] });
  expect((await get(`/profiles/${profile.id}/orders`)).orders).toMatchObject([{ id: '820982911946154508' }]);
  expect(receiver.changes()).toEqual([`entered ${ANN}`]);

  const [{ key }] = (await get('/files')).files;
  const raw = gunzipSync(readFileSync(join(stack.dataDir, 's3/buckets/raw/objects', `${key}.data`)));
  expect(JSON.parse(raw)).toMatchObject({
    v: 1,
    id,
    tenant: 'acme',
    source: 'shop',
    stream: 'orders',
    body: webhook.body,
  });

  expect(receiver.accepted[0].headers['x-correlation-id']).toBe(id);
  const functions = () =>
    new Set(
      stack
        .logs()
        .filter((line) => line.correlation_id === id)
        .map((line) => line.function_name),
    );
  await vi.waitFor(
    () =>
      expect([...functions()]).toEqual(
        expect.arrayContaining(['webhook', 'buffer', 'batch', 'clean', 'merge', 'segment', 'activate']),
      ),
    30_000,
  );
});

test('refusals have the public shape, and leave nothing but a count and a log line', async () => {
  const forged = await post(order(2, 'forger@example.com', '1.00'), 'wrong');
  expect([forged.status, (await forged.json()).error.code]).toEqual([401, 'bad_signature']);
  expect((await post({ ...order(2, ANN, '1.00'), source: 'nope' })).status).toBe(404);
  for (const megabytes of [5, 7, 11])
    expect((await post({ source: 'shop', body: 'a'.repeat(megabytes * 2 ** 20) })).status).toBe(413);
  expect((await fetch(`${stack.url}/api/acme/flush`, { method: 'POST', body: '{' })).status).toBe(401);
  expect((await stack.api('POST', '/flush', '{')).body.error.code).toBe('invalid_json');
  expect((await stack.api('POST', '/flush', '{"source":"shops"}')).body.error.message).toContain(
    'Did you mean "shop"?',
  );

  await flush();
  expect((await get('/status')).records.received).toBe(1);
  expect(stack.logs().filter((line) => line.RefusedWebhooks)).toMatchObject([
    { reason: 'bad_signature' },
    { reason: 'too_large' },
  ]);
  expect(JSON.stringify(stack.logs())).not.toMatch(/example\.com|shop-secret|admin-token/);
});

test('an order of nearly 4 MiB goes all the way', async () => {
  expect(
    (await post(order(3, 'big@example.com', '1.00', { name: '"é'.repeat(1000), note: 'a'.repeat(4_150_000) }))).status,
  ).toBe(200);
  await flush();
  expect((await get('/profiles?email=big@example.com')).profiles).toMatchObject([{ order_count: 1 }]);
});

test('a real-time source needs no flush', async () => {
  await post({ ...order(4, 'quick@example.com', '1.00'), source: 'fast' });
  await vi.waitFor(async () => expect((await get('/profiles?email=quick@example.com')).profiles).toHaveLength(1), {
    timeout: 60_000,
    interval: 200,
  });
});

test('a second stack on the same folder is refused', async () => {
  await expect(runStack({ config, dataDir: stack.dataDir })).rejects.toThrow('already running');
});

test.each([
  ['the stack alone', { alone: true }, () => stripe('charge.succeeded', charge('ch_1', ANN, 1000)), '610.00'],
  ['every process', {}, () => refund(1, 820982911946154508n, '200.00'), '410.00'],
])('what was acknowledged survives kill -9 of %s', async (_name, options, webhook, total_spent) => {
  const { id } = (await get(`/profiles?email=${ANN}`)).profiles[0];
  expect((await post(webhook())).status).toBe(200);
  await stack.stop('SIGKILL', options);
  writeFileSync(join(stack.dataDir, 's3/buckets/spool/objects/torn.meta.json'), '{"key": "to');

  stack = await runStack({ config, dataDir: stack.dataDir });
  await flush();
  expect((await get(`/profiles?email=${ANN}`)).profiles).toMatchObject([{ id, total_spent }]);
});

test('Ctrl-C stops everything, and nothing was sent twice', async () => {
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `exited ${ANN}`]);
  expect(await stack.stop()).toBe(0);
  await expect(fetch(`${stack.url}/health`)).rejects.toThrow('fetch failed');
  expect(readdirSync(join(stack.dataDir, 'postgres/data'))).not.toContain('postmaster.pid');
});
