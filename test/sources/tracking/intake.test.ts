import { gzipSync } from 'node:zlib';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import * as fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { bufferMessages } from '../../../lib/intake/ingest/buffer.ts';
import { MAX_BODY_BYTES } from '../../../lib/intake/ingest/intake.ts';
import { sealWaiting } from '../../../lib/intake/ingest/seal.ts';
import { receiveTracking } from '../../../lib/intake/ingest/tracking.ts';
import { readBody, splitBatch } from '../../../lib/intake/ingest/tracking-body.ts';
import { receiveWebhook } from '../../../lib/intake/ingest/webhook.ts';
import { openQueue } from '../../../lib/platform/aws/queue.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { testProperty } from '../../support/properties.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { basic, KEYS, request, SITE } from './sender.ts';

const services = useServices();
const CALL = { type: 'track', userId: 'u1', event: 'Signed In' };
const keyed = (name, settings) => ({ type: 'tracking', write_keys: [`env:${name}`], ...settings });
const project = projectSchema.parse({
  tenants: {
    acme: {
      sources: {
        site: SITE,
        both: keyed('both', { public_write_keys: ['env:both'] }),
        fast: keyed('fast', { batch: { max_seconds: 10 } }),
        fenced: keyed('fenced', { allow_ips: ['203.0.113.0/24'] }),
        twin: keyed('twin'),
      },
    },
    other: { sources: { twin: keyed('twin'), bulk: keyed('bulk') } },
  },
});
const secret = async (reference) => KEYS[reference] ?? reference.slice('env:'.length);

async function post(call, body, { key = 'server-key', platform, ...options } = {}) {
  const response = await receiveTracking(
    { ...services.platform, project, secret, ...platform },
    request(call, body, { headers: basic(key), ...options }),
  );
  expect(response.headers).toMatchObject({ 'access-control-allow-origin': '*' });
  const { error } = JSON.parse(response.body ?? '{}');
  return error ? `${response.statusCode} ${error.code}` : response.statusCode;
}

async function messages(queue = 'ingest') {
  const { sqs, queueUrl } = services.cloud;
  const QueueUrl = queueUrl(queue);
  const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
  for (const { ReceiptHandle } of Messages) await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
  return Messages.length > 0 ? [...Messages.map(({ Body }) => Body), ...(await messages(queue))] : [];
}

const queued = async (queue) =>
  (await messages(queue)).flatMap((body) => body.split('\n').map((line) => JSON.parse(line)));

async function sealed(tenant) {
  const { raw } = services.platform;
  await sealWaiting({ ...services.platform, project }, { tenant, all: true, deadline: NO_DEADLINE });
  const [key] = await Array.fromAsync(raw.list(`${tenant}/`));
  return (await Array.fromAsync(readLines(raw, key))).flat().map((line) => JSON.parse(line));
}

beforeEach(async () => {
  await messages();
});

describe('routes', () => {
  test.each(['identify', 'track', 'page', 'screen', 'group', 'alias'])('%s has a short form', async (call) => {
    expect([await post(call, CALL), await post(call[0], CALL)]).toEqual([200, 200]);
    expect(await queued()).toMatchObject(
      Array(2).fill({ tenant: 'acme', source: 'site', stream: 'events', topic: call }),
    );
  });

  test.each(['batch', 'b', 'import'])('%s is a batch', async (call) => {
    await post(call, { batch: [CALL, CALL] });
    expect(await queued()).toMatchObject([{ topic: 'batch' }, { topic: 'batch' }]);
  });

  test('a preflight needs no key, and an unknown call is 404', async () => {
    expect(await post('t', '', { method: 'OPTIONS', headers: {} })).toBe(204);
    expect(await post('constructor', CALL)).toBe('404 unknown_call');
  });

  test('a tracking source takes no webhooks', async () => {
    const event = { ...request('track', CALL), pathParameters: { tenant: 'acme', source: 'site' } };
    const { statusCode, body } = await receiveWebhook({ ...services.platform, project }, event);
    expect([statusCode, body]).toEqual([404, expect.stringContaining('/v1/batch')]);
  });
});

describe('write keys', () => {
  const unreadable = (broken) => ({
    secret: (reference) => (reference === broken ? Promise.reject(new Error('SSM is down')) : secret(reference)),
  });

  test('a source needs one of the two kinds', () => {
    const { error } = projectSchema.safeParse({ tenants: { acme: { sources: { site: { type: 'tracking' } } } } });
    expect(error.issues).toMatchObject([{ message: expect.stringContaining('needs write_keys') }]);
  });

  test('select the source from the header or the body, and are never stored', async () => {
    await post('t', '{"n": 1.50, "writeKey": "browser-key", "write\\u004bey": "browser-key"}', { headers: {} });
    await post('b', { writeKey: 'server-key', batch: [{ writeKey: 'server-key', n: 2 }] }, { headers: {} });
    await post('t', { n: 3 }, { key: 'bulk' });
    await post('t', { n: 4 }, { key: 'both' });
    const kept = (await queued()).sort((a, b) => JSON.parse(a.body).n - JSON.parse(b.body).n);
    expect(kept.map(({ tenant, source, headers, body }) => [tenant, source, headers, body])).toEqual([
      ['acme', 'site', { key: 'public' }, '{"n": 1.50}'],
      ['acme', 'site', { key: 'server' }, '{"n":2}'],
      ['other', 'bulk', { key: 'server' }, '{"n":3}'],
      ['acme', 'both', { key: 'public' }, '{"n":4}'],
    ]);
  });

  test('one that is missing, unknown, shared or used from elsewhere is counted, and stores nothing', async () => {
    const counted = [];
    const platform = { count: (_metric, { reason }) => counted.push(reason) };
    const answers = [];
    for (const key of ['', 'server-ke', 'twin', 'fenced']) answers.push(await post('t', CALL, { key, platform }));
    expect(answers).toEqual([
      '401 unknown_write_key',
      '401 unknown_write_key',
      '500 ambiguous_write_key',
      '403 address_not_allowed',
    ]);
    expect(counted).toEqual(answers.map((answer) => answer.slice(4)));
    expect(await queued()).toEqual([]);
    expect(await post('t', CALL, { key: 'fenced', sourceIp: '203.0.113.9' })).toBe(200);
  });

  test('one that cannot be read makes its own senders retry, and no others', async () => {
    expect(await post('t', CALL, { platform: unreadable('env:bulk') })).toBe(200);
    expect(await post('t', CALL, { key: 'bulk', platform: unreadable('env:bulk') })).toBe('503 unreadable_write_key');
    expect(await post('t', CALL, { platform: unreadable('env:BROWSER_KEY') })).toBe(200);
  });
});

describe('bodies', () => {
  test('a batch is one message, and one raw line for each item, exactly as it was sent', async () => {
    const items = ['{"id": 820982911946154508,\n "note": "thé \\"],{ \\\\"}', 'null', '[1, {"a": 1e400}]', '"\uFFFF"'];
    const context = '{"app": {"build": 9007199254740993}}';
    await post(
      'batch',
      `\uFEFF{"batch": [], "context": ${context}, "batch": [\n ${items.join(' ,\n')} ], "sentAt": "now"}`,
    );
    const [body, ...more] = await messages();
    expect(more).toEqual([]);
    await bufferMessages({ ...services.platform, project }, [{ messageId: 'one', body }], NO_DEADLINE);

    const lines = await sealed('acme');
    expect(lines.map(({ body }) => body)).toEqual(items);
    expect(lines.map(({ headers }) => headers)).toEqual(Array(4).fill({ key: 'server', sent_at: 'now', context }));
    expect(lines.map(({ id }) => id)).toEqual([...new Set(lines.map(({ id }) => id))].sort());
  });

  testProperty(
    'any list is split into its items',
    { quick: 100, long: 3000 },
    [fc.array(fc.json({ stringUnit: 'binary-ascii' }))],
    (items) => {
      const body = readBody(Buffer.from(`{"a": "batch", "batch" : [ ${items.join(',')}], "z": {"batch": [0]}}`));
      expect(splitBatch(body).items.map(String)).toEqual(items);
    },
  );

  test('an item that is not UTF-8 spoils no other', async () => {
    await post('batch', Buffer.from('{"batch": [{"name": "Zo\xeb", "writeKey": "k"}, {}]}', 'latin1'));
    const kept = await queued();
    expect(kept.map(({ body, encoding }) => Buffer.from(body, encoding).toString('latin1'))).toEqual([
      '{"name": "Zoë"}',
      '{}',
    ]);
  });

  test('gzip that came as text is read if it can be, and if not the SDK is told to keep it', async () => {
    const json = JSON.stringify({ batch: [{ ...CALL, event: 'Thé ☕' }] });
    const asText = async (body) => {
      const headers = { ...basic('server-key'), 'content-encoding': 'gzip' };
      const event = { ...request('b', '', { headers }), body, isBase64Encoded: false };
      return (await receiveTracking({ ...services.platform, project, secret }, event)).statusCode;
    };
    const packed = gzipSync(json);

    expect([await asText(packed.toString('latin1')), await asText(json)]).toEqual([200, 200]);
    for (const replacement of ['\uFFFD', '?', ''])
      expect(await asText(packed.toString().replaceAll('\uFFFD', replacement))).toBe(503);
    expect((await queued()).map(({ body }) => JSON.parse(body).event)).toEqual(['Thé ☕', 'Thé ☕']);
  });

  test('gzip is known by its bytes, and may inflate to 4 MiB and no more', async () => {
    const padded = (bytes) => JSON.stringify({ batch: [CALL] }).padEnd(bytes);
    expect(await post('batch', gzipSync(padded(MAX_BODY_BYTES)))).toBe(200);
    expect(await post('batch', gzipSync(padded(MAX_BODY_BYTES + 1)))).toBe('413 too_large');
    expect(await post('batch', padded(MAX_BODY_BYTES + 1))).toBe('413 too_large');
    expect(await post('batch', gzipSync(padded(0)).subarray(0, 20))).toBe('400 invalid_gzip');
    expect(await queued()).toMatchObject([{ body: JSON.stringify(CALL) }]);
  });

  test.each([
    ['', '400 invalid_json'],
    ['[]', '400 invalid_json'],
    ['{"batch": [', '400 invalid_json'],
    ['{"batch": {}}', '400 invalid_batch'],
    ['{"batch": [ ]}', 200],
  ])('%j is answered %s, and stores nothing', async (body, answer) => {
    expect([await post('batch', body), await queued()]).toEqual([answer, []]);
  });

  test('a small request cannot make a huge write', async () => {
    expect(await post('batch', { batch: Array(20_001).fill(0) })).toBe('413 too_large');
    expect(await post('batch', { batch: Array(200).fill(0), context: { a: 'x'.repeat(100_000) } })).toBe(
      '413 too_large',
    );
  });
});

test('a batch too large for SQS goes to the spool', async () => {
  expect(await post('batch', { batch: Array(2500).fill(CALL), context: { a: 'x'.repeat(500) } }, { key: 'bulk' })).toBe(
    200,
  );
  expect(await queued()).toEqual([]);
  expect(await sealed('other')).toHaveLength(2500);
});

test('a source in a hurry has its own queue', async () => {
  await post('track', CALL, { key: 'fast' });
  expect(await queued('realtime')).toMatchObject([{ source: 'fast' }]);
});

test('calls that could not be kept are not acknowledged', async () => {
  const ingestQueue = openQueue(services.cloud.queueUrl('no-such-queue'), services.cloud.sqs);
  expect(await post('track', CALL, { platform: { ingestQueue } })).toBe('503 unavailable');
});

test('buffer hands a message back once, and whole, when any of its lines cannot be kept', async () => {
  await post('batch', { batch: [CALL, CALL] });
  const [body] = await messages();
  const written = [];
  const buffer = (body, put) => bufferMessages({ project, spool: { put } }, [{ messageId: 'one', body }], NO_DEADLINE);
  const handedBack = { batchItemFailures: [{ itemIdentifier: 'one' }] };
  expect(await buffer(body, () => Promise.reject(new Error('S3 is down')))).toEqual(handedBack);
  expect(await buffer(`${body}\n{}`, async (key) => written.push(key))).toEqual(handedBack);
  expect(written).toEqual([]);
});
