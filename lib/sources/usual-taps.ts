import { recogniseSalesforce } from './salesforce/extracted.ts';
import { recogniseShopify } from './shopify/extracted.ts';
import type { Mapped, RawRecord, TenantSettings } from './source.ts';
import { recogniseStripe } from './stripe/extracted.ts';
import type { Extracted } from './taps/extracted.ts';

/** Undefined unless the record is plainly this provider's. `sameAs` names its home source, where there are several. */
export type Recogniser = (
  extracted: Extracted,
  raw: RawRecord,
  tenant: TenantSettings,
  sameAs?: string,
) => Mapped | undefined;

/** Maps a record from one of the usual Shopify, Stripe and Salesforce taps. */
export const mapProviderRecord: Recogniser = (...record) =>
  recogniseShopify(...record) ?? recogniseStripe(...record) ?? recogniseSalesforce(...record);
