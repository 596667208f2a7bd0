import { z } from 'zod';
import { secretReference } from '../../../core/config/secret-reference.ts';
import { confidentialUrl } from '../../../core/config/urls.ts';
import { adSettings } from '../ad-audiences.ts';
import { baseUrl } from '../base-url.ts';

const CUSTOMER = 'must be the ten digits of a Google Ads account, written as 123-456-7890';
const customerId = z.string(CUSTOMER).regex(/^\d{3}-?\d{3}-?\d{4}$/, CUSTOMER);

/** What is declared for a member whose field of the same name has no value. */
const consent = z.enum(['granted', 'unspecified']).default('unspecified');

export const googleAdsSettings = z.strictObject({
  type: z.literal('google_ads'),
  customer_id: customerId,
  /** The manager account, if that is where the user has their access. */
  login_customer_id: customerId.optional(),
  client_id: z.string().min(1),
  client_secret: secretReference,
  refresh_token: secretReference,
  customer_match_terms: z.literal('accepted', {
    error: 'must be the word accepted, which tells Google that you accept its Customer Match terms. Read them first',
  }),
  ad_user_data: consent,
  ad_personalization: consent,
  membership_days: z.int().min(7).max(540).default(540),
  base_url: baseUrl.default('https://datamanager.googleapis.com'),
  token_url: confidentialUrl.default('https://oauth2.googleapis.com/token'),
  ...adSettings(['ad_user_data', 'ad_personalization']),
});

export type GoogleAdsSettings = z.output<typeof googleAdsSettings>;
