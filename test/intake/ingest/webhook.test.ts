import '@shopify/shopify-api/adapters/web-api';
import { createHash, createHmac, generateKeyPairSync, randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { ApiVersion, LogSeverity, shopifyApi } from '@shopify/shopify-api';
import { SignJWT } from 'jose';
import { Webhook } from 'standardwebhooks';
import Stripe from 'stripe';
import { describe, expect, test } from 'vitest';
import { MAX_BODY_BYTES } from '../../../lib/intake/ingest/intake.ts';
import { sealWaiting } from '../../../lib/intake/ingest/seal.ts';
import { receiveWebhook } from '../../../lib/intake/ingest/webhook.ts';
import { MAX_MESSAGE_BYTES, openQueue } from '../../../lib/platform/aws/queue.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { TOPICS } from '../../../lib/sources/shopify/topics.ts';
import { webhook as shopifyWebhook } from '../../../lib/sources/shopify/webhook.ts';
import { NO_DEADLINE, projectWith, SECRETS, SOURCES } from '../../support/tenant.ts';
import { TEXTS } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const BODY = '{"id": 820982911946154508, "note": "thé ☕ 🎁"}';
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const secrets = { ...SECRETS, 'env:PUBLIC': rsa.publicKey.export({ type: 'spki', format: 'pem' }) };
const custom = (signature, secret = 'env:SHOP') => ({ type: 'custom', secrets: [secret], signature });
const project = projectWith('acme', {
  sources: {
    ...SOURCES,
    fast: { ...SOURCES.shop, batch: { max_seconds: 10 } },
    fenced: { ...SOURCES.shop, allow_ips: ['203.0.113.0/24', '2001:db8::1'] },
    hub: custom({ scheme: 'hmac', header: 'X-Hub-Signature-256', prefix: 'sha256=' }),
    token: custom({ scheme: 'jwt', issuer: 'crm', body_hash_claim: 'sha256' }),
    keyed: custom({ scheme: 'jwt' }, 'env:PUBLIC'),
  },
});

async function post(source, headers, body = BODY, { sourceIp = '198.51.100.1', tenant = 'acme', ...overrides } = {}) {
  const platform = { ...services.platform, project, secret: async (reference) => secrets[reference], ...overrides };
  const isBase64Encoded = Buffer.isBuffer(body);
  const response = await receiveWebhook(platform, {
    pathParameters: { tenant, source },
    headers,
    body: body.toString(isBase64Encoded ? 'base64' : 'utf8'),
    isBase64Encoded,
    requestContext: { http: { sourceIp } },
  });
  return response.statusCode;
}

async function drain(queue = 'ingest') {
  const { sqs, queueUrl } = services.cloud;
  const QueueUrl = queueUrl(queue);
  const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
  for (const { ReceiptHandle } of Messages) await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
  return Messages.length > 0 ? [...Messages.map(({ Body }) => JSON.parse(Body)), ...(await drain(queue))] : [];
}

function shopifyHeaders(body = BODY, secret = 'shop-secret') {
  return {
    'x-shopify-hmac-sha256': createHmac('sha256', secret).update(body).digest('base64'),
    'x-shopify-topic': 'orders/create',
    'x-shopify-shop-domain': 'acme.myshopify.com',
    'x-shopify-api-version': '2026-10',
    'x-shopify-webhook-id': 'one',
  };
}

const stripeHeaders = (options) => ({
  'stripe-signature': Stripe.webhooks.generateTestHeaderString({ payload: BODY, secret: 'whsec_stripe', ...options }),
});

function standardHeaders(at = new Date()) {
  const signature = new Webhook(SECRETS['env:APP']).sign('msg_1', at, BODY);
  return { 'webhook-id': 'msg_1', 'webhook-timestamp': String(Math.floor(at / 1000)), 'webhook-signature': signature };
}

async function bearer(claims, { alg = 'HS256', key = Buffer.from('shop-secret'), expires = '1m' } = {}) {
  const jwt = new SignJWT(claims).setProtectedHeader({ alg });
  return { authorization: `Bearer ${await (expires ? jwt.setExpirationTime(expires) : jwt).sign(key)}` };
}

const bodyHash = createHash('sha256').update(BODY).digest('hex');

describe.each([
  ['shop', async () => shopifyHeaders()],
  ['billing', async () => stripeHeaders()],
  ['app', async () => standardHeaders()],
  [
    'hub',
    async () => ({ 'x-hub-signature-256': `sha256=${createHmac('sha256', 'shop-secret').update(BODY).digest('hex')}` }),
  ],
  ['token', () => bearer({ iss: 'crm', sha256: bodyHash })],
])('%s', (source, sign) => {
  test('keeps a signed body exactly, whether it came as text or base64', async () => {
    await drain();
    expect([await post(source, await sign()), await post(source, await sign(), Buffer.from(BODY))]).toEqual([200, 200]);
    const kept = await drain();
    expect(kept.map(({ body }) => body)).toEqual([BODY, BODY]);
    expect(JSON.stringify(kept)).not.toMatch(/signature|hmac|authorization/);
  });

  test('refuses any changed byte, counts it and stores nothing', async () => {
    const [headers, counted] = [await sign(), []];
    const count = (metric, { reason }) => counted.push(`${metric} ${reason}`);
    for (let at = 0; at < Buffer.byteLength(BODY); at++) {
      const changed = Buffer.from(BODY);
      changed[at] ^= 1;
      expect(await post(source, headers, changed, { count })).toBe(401);
    }
    expect([await post(source, headers, `${BODY}\n`), await post(source, {})]).toEqual([401, 401]);
    expect(counted).toEqual(Array(Buffer.byteLength(BODY)).fill('RefusedWebhooks bad_signature'));
    expect(await drain()).toEqual([]);
  });
});

describe('Shopify', () => {
  test("agrees with Shopify's library on every change to the signature", async () => {
    const { webhooks } = shopifyApi({
      ...{ apiKey: 'key', apiSecretKey: 'shop-secret', hostName: 'localhost', isEmbeddedApp: false },
      ...{ apiVersion: ApiVersion.April26, logger: { level: LogSeverity.Error } },
    });
    const right = shopifyHeaders()['x-shopify-hmac-sha256'];
    const changed = [...right].map(
      (letter, at) => right.slice(0, at) + (letter === 'A' ? 'B' : 'A') + right.slice(at + 1),
    );
    for (const signature of [right, right.slice(0, -1), ...changed]) {
      const headers = { ...shopifyHeaders(), 'x-shopify-hmac-sha256': signature };
      const { valid } = await webhooks.validate({
        rawBody: BODY,
        rawRequest: new Request('http://localhost', { method: 'POST', headers }),
      });
      expect([valid, await post('shop', headers)]).toEqual(signature === right ? [true, 200] : [false, 401]);
    }
  });

  test('takes the old secret during a rotation, and no other shop', async () => {
    expect(await post('shop', shopifyHeaders(BODY, 'old-shop-secret'))).toBe(200);
    expect(await post('shop', { ...shopifyHeaders(), 'x-shopify-shop-domain': 'other.myshopify.com' })).toBe(401);
  });

  test.each([
    ['orders/paid', 'orders'],
    ['customers_marketing_consent/update', 'customers'],
    ['customers/redact', 'privacy'],
    ['shop/update', 'other'],
  ])('files %s under %s', async (topic, stream) => {
    await drain();
    await post('shop', { ...shopifyHeaders(), 'x-shopify-topic': topic });
    expect(await drain()).toMatchObject([{ stream, topic }]);
  });

  test('has a stream for every topic that is mapped', () => {
    const streamOf = (topic) => shopifyWebhook.describe({ headers: { 'x-shopify-topic': topic } }).stream;
    expect(Object.keys(TOPICS).filter((topic) => streamOf(topic) === 'other')).toEqual([]);
  });

  test('files a made-up topic under a fixed stream', async () => {
    await drain();
    await post('shop', { ...shopifyHeaders(), 'x-shopify-topic': '../../other/x' });
    expect(await drain()).toMatchObject([{ stream: 'other', topic: '../../other/x' }]);
  });
});

test('Stripe: tolerance, several signatures and rolled secrets', async () => {
  const now = Math.floor(Date.now() / 1000);
  const [time, good] = stripeHeaders({ timestamp: now })['stripe-signature'].split(',');
  const header = (value) => ({ 'stripe-signature': value });
  expect(await post('billing', stripeHeaders({ timestamp: now - 280 }))).toBe(200);
  expect(await post('billing', stripeHeaders({ timestamp: now - 301 }))).toBe(401);
  expect(await post('billing', stripeHeaders({ secret: 'whsec_old_stripe' }))).toBe(200);
  expect(await post('billing', header(`${time},v1=${'0'.repeat(64)},${good},v0=abc,secret=x`))).toBe(200);
  expect(await post('billing', header(`${time},${good.replace('v1', 'v0')}`))).toBe(401);
  expect(await post('billing', header(`t=${now + 1},${good}`))).toBe(401);
});

test('Standard Webhooks: the id and the time are signed', async () => {
  expect(await post('app', standardHeaders(new Date(Date.now() - 400_000)))).toBe(401);
  expect(await post('app', { ...standardHeaders(), 'webhook-id': 'msg_2' })).toBe(401);
});

test('JWT: expiry, issuer and the kind of key', async () => {
  const claims = { iss: 'crm', sha256: bodyHash };
  expect(await post('token', await bearer(claims, { expires: '-5m' }))).toBe(401);
  expect(await post('token', await bearer(claims, { expires: null }))).toBe(401);
  expect(await post('token', await bearer({ ...claims, iss: 'other' }))).toBe(401);
  expect(await post('keyed', await bearer({}, { alg: 'RS256', key: rsa.privateKey }))).toBe(200);
  expect(await post('keyed', await bearer({}, { key: Buffer.from(secrets['env:PUBLIC']) }))).toBe(401);
});

test.each([
  ['203.0.113.9', 200],
  ['::ffff:203.0.113.9', 200],
  ['2001:db8::1', 200],
  ['203.0.114.9', 403],
])('the allow list answers %s with %i', async (sourceIp, status) => {
  expect(await post('fenced', shopifyHeaders(), BODY, { sourceIp })).toBe(status);
});

test('an unknown tenant or source is 404', async () => {
  expect([
    await post('nope', {}),
    await post('constructor', {}),
    await post('shop', {}, BODY, { tenant: '__proto__' }),
  ]).toEqual([404, 404, 404]);
});

test('a source in a hurry has its own queue', async () => {
  await post('fast', shopifyHeaders());
  expect(await drain('realtime')).toMatchObject([{ source: 'fast' }]);
});

test('a body whose bytes the gateway changed is not blamed on its signature', async () => {
  await drain();
  const asText = (sent, arrived, { secret, ...headers } = {}) =>
    post('shop', { ...shopifyHeaders(sent, secret), 'content-length': String(sent.length), ...headers }, arrived);
  const [latin, packed] = [Buffer.from('{"name": "Zoë"}', 'latin1'), gzipSync(BODY)];

  expect(await asText(latin, latin.toString())).toBe(503);
  expect(await asText(packed, packed.toString())).toBe(503);
  expect(await asText(packed, BODY, { 'content-encoding': 'gzip' })).toBe(503);
  const replaced = Buffer.from('{"name": "Zo\uFFFD"}');
  expect(await asText(replaced, replaced.toString(), { secret: 'another' })).toBe(401);
  expect(await drain()).toEqual([]);

  for (const [sent, readAs] of [
    [replaced, 'utf8'],
    [packed, 'latin1'],
  ]) {
    expect(await asText(sent, sent.toString(readAs))).toBe(200);
    expect((await drain()).map(({ body, encoding }) => Buffer.from(body, encoding))).toEqual([sent]);
  }
});

test('characters that SQS refuses, and bytes that are not UTF-8, are kept', async () => {
  await drain();
  for (const body of [
    Buffer.from('\uFEFF\0\x1b\uFFFE\uFFFF\u2028\r\n'),
    Buffer.from([0xff, 0xed, 0xa0, 0x80]),
    Buffer.alloc(0),
    ...TEXTS.map((text) => Buffer.from(text)),
    Buffer.from('\\🎁 \\ud83c'),
  ]) {
    expect(await post('shop', shopifyHeaders(body), body)).toBe(200);
    const [kept] = await drain();
    expect(Buffer.from(kept.body, kept.encoding)).toEqual(body);
  }
});

test('a body of 4 MiB reaches the raw file, and one byte more is 413', async () => {
  const body = randomBytes(MAX_BODY_BYTES / 2).toString('hex');
  expect([
    await post('shop', shopifyHeaders(body), body),
    await post('shop', shopifyHeaders(`${body} `), `${body} `),
  ]).toEqual([200, 413]);
  await sealWaiting({ ...services.platform, project }, { all: true, deadline: NO_DEADLINE });
  const [key] = await Array.fromAsync(services.platform.raw.list('acme/'));
  const lines = (await Array.fromAsync(readLines(services.platform.raw, key))).flat();
  expect(lines.map((line) => JSON.parse(line).body === body)).toEqual([true]);
});

test('a body that fits a message only until it is escaped goes round the queue', async () => {
  const body = '🎁'.repeat(MAX_MESSAGE_BYTES / 8);
  expect(await post('fast', shopifyHeaders(body), body)).toBe(200);
  await sealWaiting({ ...services.platform, project }, { all: true, deadline: NO_DEADLINE });
  const [key] = await Array.fromAsync(services.platform.raw.list('acme/fast/'));
  const lines = (await Array.fromAsync(readLines(services.platform.raw, key))).flat();
  expect(lines.map((line) => JSON.parse(line).body === body)).toEqual([true]);
});

test('any message of JSON may hold any text', async () => {
  await services.platform.activateQueue.send(JSON.stringify(TEXTS));
  expect(await drain('activate')).toEqual([TEXTS]);
});

test('a record that could not be kept is not acknowledged', async () => {
  const ingestQueue = openQueue(services.cloud.queueUrl('no-such-queue'), services.cloud.sqs);
  expect(await post('shop', shopifyHeaders(), BODY, { ingestQueue })).toBe(503);
});
