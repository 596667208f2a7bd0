import { randomUUID } from 'node:crypto';
import { signStandardWebhook, verifyStandardWebhook } from '../core/signatures/standard-webhooks.ts';
import type { Webhook } from './webhook.ts';

/** The webhook for changes to rows. Their senders have no signature scheme of their own, so use Standard Webhooks. */
export const changeWebhook: Webhook<unknown> = {
  verify: ({ headers, body }, secrets, _settings, now) => verifyStandardWebhook(headers, body, secrets, now),
  sign: async (body, secret, _settings, { now }) => signStandardWebhook(`msg_${randomUUID()}`, body, secret, now),
  describe: () => ({ stream: 'changes', topic: 'change', headers: [] }),
};
