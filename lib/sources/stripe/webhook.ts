import { lookUp } from '../../core/values/look-up.ts';
import type { Webhook } from '../webhook.ts';
import type { OBJECTS } from './objects.ts';
import type { StripeSettings } from './settings.ts';
import { signStripe, verifyStripe } from './signature.ts';

const STREAMS: Record<keyof typeof OBJECTS, string> = {
  charge: 'charges',
  'checkout.session': 'checkouts',
  coupon: 'coupons',
  customer: 'customers',
  discount: 'discounts',
  dispute: 'disputes',
  invoice: 'invoices',
  payment_intent: 'payment_intents',
  price: 'prices',
  refund: 'refunds',
  subscription: 'subscriptions',
};

export const webhook: Webhook<StripeSettings> = {
  verify: ({ headers, body }, secrets, _settings, now) => verifyStripe(headers['stripe-signature'], body, secrets, now),

  sign: async (body, secret, _settings, { now }) => ({ 'stripe-signature': signStripe(body, secret, now) }),

  describe({ body }) {
    try {
      const { type, data } = JSON.parse(body.toString());
      const stream = lookUp(STREAMS, data?.object?.object) ?? 'other';
      return { stream, topic: typeof type === 'string' ? type : '', headers: [] };
    } catch {
      return { stream: 'other', topic: '', headers: [] };
    }
  },
};
