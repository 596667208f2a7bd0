import { createHmac } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import Stripe from 'stripe';
import { SECRETS } from './tenant.ts';

function signatureOf({ source, headers, body }) {
  if (source === 'billing') {
    const secret = SECRETS['env:STRIPE'];
    return { 'stripe-signature': Stripe.webhooks.generateTestHeaderString({ payload: body, secret }) };
  }
  if (!headers['webhook-id'])
    return { 'x-shopify-hmac-sha256': createHmac('sha256', SECRETS['env:SHOP']).update(body).digest('base64') };
  const now = new Date();
  return {
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': new Webhook(SECRETS['env:APP']).sign(headers['webhook-id'], now, body),
  };
}

/** Sends webhooks to a running stack's tenant `acme`, one after another, each signed as its provider would. */
export async function postAll(stack, webhooks) {
  for (const webhook of webhooks) {
    const { source, headers, body } = webhook;
    const answer = await fetch(`${stack.url}/webhooks/acme/${source}`, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', ...headers, ...signatureOf(webhook) },
    });
    if (!answer.ok) throw new Error(`${source} answered ${answer.status}: ${await answer.text()}`);
  }
}
