import { lookUp } from '../core/values/look-up.ts';
import { changeWebhook } from './change-webhook.ts';
import { customWebhook } from './custom/webhook.ts';
import type { SourceSettings } from './registry.ts';
import { salesforceWebhook } from './salesforce/webhook.ts';
import { shopifyWebhook } from './shopify/webhook.ts';
import { stripeWebhook } from './stripe/webhook.ts';
import type { Webhook } from './webhook.ts';

// Apart from registry.ts, so that the function that a sender waits for starts without the mappings and their schemas.

export type WebhookSettings = SourceSettings & { secrets: string[]; allow_ips?: string[] };

const WEBHOOKS = {
  shopify: shopifyWebhook,
  stripe: stripeWebhook,
  custom: customWebhook,
  debezium: changeWebhook,
  dms: changeWebhook,
  salesforce: salesforceWebhook,
};

export function webhookFor(settings: WebhookSettings): Webhook<SourceSettings>;
export function webhookFor(settings: SourceSettings): Webhook<SourceSettings> | undefined;
export function webhookFor(settings: SourceSettings): Webhook<SourceSettings> | undefined {
  return lookUp(WEBHOOKS, settings.type) as Webhook<SourceSettings> | undefined;
}

export function isWebhook(settings: SourceSettings): settings is WebhookSettings {
  return 'secrets' in settings && settings.secrets !== undefined;
}
