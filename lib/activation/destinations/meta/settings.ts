import { z } from 'zod';
import { secretReference } from '../../../core/config/secret-reference.ts';
import { adSettings } from '../ad-audiences.ts';
import { baseUrl } from '../base-url.ts';

const ACCOUNT = 'must be the id of an ad account, such as act_1234567890';

export const metaSettings = z.strictObject({
  type: z.literal('meta'),
  ad_account_id: z.string(ACCOUNT).regex(/^act_\d+$/, ACCOUNT),
  access_token: secretReference,
  /** For an app that has "Require app secret" on. */
  app_secret: secretReference.optional(),
  /** Turns on Limited Data Use for everyone. The field of the same name turns it on for one person. */
  limited_data_use: z.boolean().default(false),
  customer_file_source: z
    .enum(['USER_PROVIDED_ONLY', 'PARTNER_PROVIDED_ONLY', 'BOTH_USER_AND_PARTNER_PROVIDED'])
    .default('USER_PROVIDED_ONLY'),
  base_url: baseUrl.default('https://graph.facebook.com'),
  /** Meta retires versions quickly, and moving on must not have to wait for a release of ours. */
  api_version: z
    .string()
    .regex(/^v\d+\.\d+$/, 'must be a version of the Graph API, with its v and its .0')
    .default('v27.0'),
  ...adSettings(['limited_data_use']),
});

export type MetaSettings = z.output<typeof metaSettings>;
