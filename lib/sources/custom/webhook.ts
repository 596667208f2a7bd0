import { randomUUID } from 'node:crypto';
import { anyMatch, hmac } from '../../core/signatures/hmac.ts';
import { signJwt, verifyJwt } from '../../core/signatures/jwt.ts';
import { signStandardWebhook, verifyStandardWebhook } from '../../core/signatures/standard-webhooks.ts';
import type { Webhook } from '../webhook.ts';
import type { CustomSettings } from './index.ts';

export const webhook: Webhook<CustomSettings> = {
  verify({ headers, body }, secrets, { signature }, now) {
    if (signature.scheme === 'standard') return verifyStandardWebhook(headers, body, secrets, now);
    const offered = headers[signature.header];
    if (!offered) return `The ${signature.header} header is missing.`;
    if (signature.scheme === 'jwt') return verifyJwt(offered.replace(/^Bearer /i, ''), body, secrets, signature, now);

    const { algorithm, encoding, prefix, header } = signature;
    const expected = secrets.flatMap((secret) => {
      const digest = hmac(algorithm, secret, body).toString(encoding);
      return encoding === 'hex' ? [prefix + digest, prefix + digest.toUpperCase()] : [prefix + digest];
    });
    return anyMatch([offered], expected) ? undefined : `${header} matches none of this source's secrets.`;
  },

  async sign(body, secret, { signature }, { now }) {
    if (signature.scheme === 'standard') return signStandardWebhook(`msg_${randomUUID()}`, body, secret, now);
    if (signature.scheme === 'jwt')
      return { [signature.header]: `Bearer ${await signJwt(body, secret, signature, now)}` };
    return {
      [signature.header]: signature.prefix + hmac(signature.algorithm, secret, body).toString(signature.encoding),
    };
  },

  describe: () => ({ stream: 'events', topic: 'event', headers: ['webhook-id'] }),
};
