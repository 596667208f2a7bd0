import { recogniseSalesforce } from './salesforce/extracted.ts';
import { recogniseShopify } from './shopify/extracted.ts';
import { recogniseStripe } from './stripe/extracted.ts';
import type { Recogniser } from './taps/extracted.ts';

/** Maps a record from one of the usual Shopify, Stripe and Salesforce taps. */
export const mapProviderRecord: Recogniser = (...record) =>
  recogniseShopify(...record) ?? recogniseStripe(...record) ?? recogniseSalesforce(...record);
