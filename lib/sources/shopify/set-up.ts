import { readFileSync } from 'node:fs';
import { assetPath } from '../../core/assets.ts';
import { keepSecretStep, type SetUpStep } from '../definition.ts';

export const STEPS: SetUpStep[] = [
  { text: "In your shop's admin, open Settings, Notifications, Webhooks." },
  {
    text: 'Create a webhook in JSON with the URL above, for each topic that you want. Do not leave out orders/updated.',
    lists_topics: true,
  },
  keepSecretStep("the key that the page says your webhooks are signed with, or your app's client secret,"),
  {
    text: 'Subscribe through an app to any topic that the page does not offer. It needs the scopes read_customer_merge for customers/merge, read_shopify_payments_disputes for disputes and read_inventory for inventory levels.',
  },
  {
    text: "customers/data_request, customers/redact and shop/redact can be set only in an app's configuration. Without an app they never come, so when a customer asks for their data or to be erased, do it from their profile here too.",
  },
];

export function sample(): { topic: string; body: string } {
  const { body } = JSON.parse(readFileSync(assetPath('events', 'shopify-order.json'), 'utf8'));
  return { topic: 'orders/create', body };
}
