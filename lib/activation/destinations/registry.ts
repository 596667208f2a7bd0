import { z } from 'zod';
import { csv, csvSettings } from './csv/index.ts';
import type { Destination } from './destination.ts';
import { googleAds, googleAdsSettings } from './google-ads/index.ts';
import { klaviyo, klaviyoSettings } from './klaviyo/index.ts';
import { mailchimp, mailchimpSettings } from './mailchimp/index.ts';
import { meta, metaSettings } from './meta/index.ts';
import { ses, sesSettings } from './ses/index.ts';
import { webhook, webhookSettings } from './webhook/index.ts';

export const destinationSettings = z.discriminatedUnion('type', [
  webhookSettings,
  metaSettings,
  googleAdsSettings,
  klaviyoSettings,
  mailchimpSettings,
  sesSettings,
  csvSettings,
]);
export type DestinationSettings = z.output<typeof destinationSettings>;

const DESTINATIONS = { webhook, meta, google_ads: googleAds, klaviyo, mailchimp, ses, csv };

export function destinationFor(settings: DestinationSettings): Destination<DestinationSettings> {
  return DESTINATIONS[settings.type] as Destination<DestinationSettings>;
}
