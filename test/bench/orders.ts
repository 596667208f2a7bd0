import { createHmac } from 'node:crypto';
import { bufferMessages } from '../../lib/intake/ingest/buffer.ts';
import { sealWaiting } from '../../lib/intake/ingest/seal.ts';
import { formatEnvelope } from '../../lib/records/raw/envelope.ts';
import { fullOrder } from '../support/full-order.ts';
import { NO_DEADLINE } from '../support/tenant.ts';
import { shopify } from '../support/webhooks.ts';

export const FILE = 20_000;
/** As many as fit Lambda's 6 MB. */
const PER_INVOCATION = 370;

/** The queue's messages for the nth file of orders. */
export function orderMessages(tenant, nth = 0, people = 10_000) {
  return Array.from({ length: FILE }, (_, index) => {
    const envelope = tenant.envelope(shopify('orders/create', fullOrder(nth * FILE + index, people)));
    // A round trip through bytes flattens the string, as coming off a socket would.
    return { messageId: envelope.id, body: Buffer.from(formatEnvelope(envelope)).toString() };
  });
}

/** Runs buffer and batch, and returns the key of the file that they made. */
export async function sealMessages({ platform, name }, messages) {
  for (let start = 0; start < messages.length; start += PER_INVOCATION) {
    await bufferMessages(platform, messages.slice(start, start + PER_INVOCATION), NO_DEADLINE);
  }
  await sealWaiting(platform, { tenant: name, all: false, deadline: NO_DEADLINE });
  return (await Array.fromAsync(platform.raw.list(`${name}/`))).at(-1);
}

/** As API Gateway passes it to the webhook function. */
export function signedOrder(body, secret) {
  const signature = createHmac('sha256', secret).update(body).digest('base64');
  return {
    headers: shopify('orders/create', body, { 'x-shopify-hmac-sha256': signature }).headers,
    body,
    pathParameters: { tenant: 'acme', source: 'shop' },
    requestContext: { http: { sourceIp: '127.0.0.1' } },
  };
}
