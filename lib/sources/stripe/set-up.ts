import { keepSecretStep, type SetUpStep } from '../definition.ts';

export const TOPICS = [
  'charge.*',
  'checkout.session.*',
  'coupon.*',
  'customer.*',
  'invoice.*',
  'payment_intent.*',
  'refund.*',
];

export const STEPS: SetUpStep[] = [
  {
    text: "In Stripe's dashboard, open Webhooks and add a destination with the URL above and the Snapshot payload style.",
  },
  { text: 'Choose these events.', lists_topics: true },
  keepSecretStep('its signing secret, which starts with whsec_,'),
];

export const SAMPLE = {
  id: 'evt_sample',
  type: 'customer.created',
  created: 1_773_494_816,
  livemode: true,
  data: { object: { object: 'customer', id: 'cus_sample', created: 1_773_494_816, email: 'tomas@example.com' } },
};
