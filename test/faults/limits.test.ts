// What lies past the limits of docs/reference/limits.md, sent to processes whose heaps could not hold it.
// @module-tag long
import { createHmac } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { removeScratch, scratchFile } from '../support/scratch.ts';
import { run, runStack } from '../support/stack.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { order } from '../support/webhooks.ts';

const CAPPED = { NODE_OPTIONS: '--max-old-space-size=384' };
const MIB = 2 ** 20;

afterAll(removeScratch);

/** One gzip stream that inflates to the start, and then that many MiB of the filler. */
const packed = (start, filler, mebibytes) =>
  Buffer.concat([gzipSync(start), ...Array(mebibytes).fill(gzipSync(Buffer.alloc(MIB, filler)))]);

test.each([
  ['data.csv.gz', 'email,note\nann@example.com,', 'x'],
  ['data.csv.gz', 'email,note\nann@example.com,"', 'a line\n'],
  ['data.ndjson.gz', '{"email": "ann@example.com"}\n{"note": "', 'x'],
  ['data.json.gz', '[{"email": "ann@example.com"},\n{"note": ', '[\n'],
])('an import refuses a row of 400 MiB in %s (%#)', async (name, start, filler) => {
  const file = scratchFile(name, packed(start, filler, 400));
  // With no URL, the command would find the stack of a test that runs beside this one, and use its settings.
  const variables = { ...CAPPED, TRIBUTARY_URL: 'http://127.0.0.1:1' };
  const { code, stderr } = await run(process.execPath, ['lib/app/cli/main.ts', 'import', file, '--dry-run'], variables);
  expect(stderr).toContain(`${name} has a row of over 16 million characters on line 2.`);
  expect(code).toBe(1);
});

describe('a running stack', () => {
  let stack;
  afterAll(() => stack.stop());
  beforeAll(async () => {
    const sources = { shop: SOURCES.shop, app: { type: 'tracking', write_keys: ['env:STRIPE'] } };
    const config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme: { sources } } };
    stack = await runStack({ config, variables: CAPPED });
  });

  async function post(path, body, headers) {
    const response = await fetch(stack.url + path, { method: 'POST', body, headers });
    return [response.status, (await response.json()).error?.message];
  }
  const track = (body) => post('/v1/batch', body, { authorization: `Basic ${btoa(`${SECRETS['env:STRIPE']}:`)}` });
  const api = (path, body) => post(`/api/acme${path}`, body, { authorization: `Bearer ${SECRETS['env:ADMIN']}` });
  const webhook = ({ headers, body }) =>
    post('/webhooks/acme/shop', body, {
      ...headers,
      'x-shopify-hmac-sha256': createHmac('sha256', SECRETS['env:SHOP']).update(body).digest('base64'),
    });
  const nested = (open, core, close, depth) => open.repeat(depth) + core + close.repeat(depth);
  const rule = (depth) => `{"where": ${nested('{"not":', '{"field": "order_count", "gte": 1}', '}', depth)}}`;

  test.each([
    ['a large body', () => webhook(order(1, 'x'.repeat(9 * MIB), '1.00')), 413, '4 MiB'],
    ['a body that inflates to 2 GiB', () => track(packed('{"batch": [', ' ', 2048)), 413, '4 MiB'],
    ['a million calls', () => track(`{"batch": [${'{},'.repeat(1e6)}{}]}`), 413, 'up to 20000 calls'],
    ['a deep rule', () => api('/segments/preview', rule(11)), 400, '10'],
    ['a very deep rule', () => api('/segments/preview', rule(300_000)), 400, 'levels deep'],
    [
      'a large result',
      () => api('/sql', `{"sql": "select repeat('x', 1e6::int) from generate_series(1, 999)"}`),
      400,
      '5 MB',
    ],
    ['a slow query', () => api('/sql', '{"sql": "select pg_sleep(600)", "timeout_seconds": 1}'), 400, 'after 1 s'],
  ])('refuses %s', async (_name, send, status, limit) => {
    expect(await send()).toEqual([status, expect.stringContaining(limit)]);
  });

  test('keeps a record that is nested too deep as a dead letter, and loads those beside it', async () => {
    const call = (properties) => `{"type": "track", "event": "Viewed", "userId": "1", "properties": ${properties}}`;
    expect(await track(`{"batch": [${call(nested('{"a":', '1', '}', 500_000))}, ${call('{}')}]}`)).toEqual([
      200,
      undefined,
    ]);
    await webhook(order(1, 'ann@example.com', '1.00'));
    await stack.api('POST', '/flush');
    expect((await stack.api('GET', '/status')).body.records).toMatchObject({ received: 3, loaded: 2, quarantined: 1 });
    expect((await stack.api('GET', '/dead-letters')).body.dead_letters).toMatchObject([
      { reason: expect.stringContaining('64 levels deep') },
    ]);
  });
});
