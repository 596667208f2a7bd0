import { randomUUID } from 'node:crypto';
import { bufferMessages } from '../../../lib/intake/ingest/buffer.ts';
import { receiveTracking } from '../../../lib/intake/ingest/tracking.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';
import { exactJson } from '../../support/webhooks.ts';

export const KEYS = { 'env:SERVER_KEY': 'server-key', 'env:BROWSER_KEY': 'browser-key' };
export const SITE = { type: 'tracking', write_keys: ['env:SERVER_KEY'], public_write_keys: ['env:BROWSER_KEY'] };

export const basic = (key) => ({ authorization: `Basic ${btoa(`${key}:`)}` });

/** What API Gateway makes of a request. */
export function request(
  call,
  body,
  { headers = basic('server-key'), method = 'POST', sourceIp = '198.51.100.1' } = {},
) {
  const bytes = Buffer.from(typeof body === 'string' || Buffer.isBuffer(body) ? body : exactJson(body));
  return {
    pathParameters: { call },
    headers,
    body: bytes.toString('base64'),
    isBase64Encoded: true,
    requestContext: { http: { method, sourceIp } },
  };
}

/** Posts a batch to a tenant whose source is SITE, and buffers it, so that the next `tenant.load()` loads it. */
export async function sendBatch({ platform }, batch, { key = 'server-key', at = new Date(), ...fields } = {}) {
  const ingestQueue = { send: (body) => bufferMessages(platform, [{ messageId: randomUUID(), body }], NO_DEADLINE) };
  const { statusCode, body } = await receiveTracking(
    { ...platform, ingestQueue, now: () => new Date(at), secret: async (reference) => KEYS[reference] },
    request('batch', { batch, ...fields }, { headers: basic(key) }),
  );
  if (statusCode !== 200) throw new Error(body);
}
