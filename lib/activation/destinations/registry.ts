import type { z } from 'zod';
import { byType, settingsOfAny } from '../../core/config/connectors.ts';
import { csv } from './csv/index.ts';
import type { Destination } from './destination.ts';
import { googleAds } from './google-ads/index.ts';
import { klaviyo } from './klaviyo/index.ts';
import { mailchimp } from './mailchimp/index.ts';
import { meta } from './meta/index.ts';
import { ses } from './ses/index.ts';
import { webhook } from './webhook/index.ts';

const ALL = [webhook, meta, googleAds, klaviyo, mailchimp, ses, csv];

export const destinationSettings = settingsOfAny(ALL);
export type DestinationSettings = z.output<typeof destinationSettings>;

export const DESTINATIONS = byType(ALL) as Record<DestinationSettings['type'], Destination<DestinationSettings>>;

export function destinationFor({ type }: Pick<DestinationSettings, 'type'>): Destination<DestinationSettings> {
  return DESTINATIONS[type];
}
