import { z } from 'zod';
import { mayBeSecret, secretReference } from '../../core/config/secret-reference.ts';
import { confidentialUrl } from '../../core/config/urls.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { webhookSettings } from '../intake-settings.ts';
import { builtInExtract } from '../taps/settings.ts';

const apiSettings = z
  .strictObject({
    /** An Admin API access token. */
    secret: secretReference.optional(),
    client_id: mayBeSecret(z.string().min(1)).optional(),
    client_secret: secretReference.optional(),
    /** Stands in for https://{shop}. */
    url: confidentialUrl.optional(),
  })
  .refine(
    ({ secret, client_id, client_secret }) => (secret ? !client_id && !client_secret : client_id && client_secret),
    {
      error: 'needs either secret, for an access token, or both client_id and client_secret',
    },
  );

export const shopifySettings = z
  .strictObject({
    type: z.literal('shopify'),
    shop: z
      .string()
      .toLowerCase()
      .regex(/^[a-z0-9][a-z0-9-]*\.myshopify\.com$/, {
        error: 'must be the permanent domain, such as acme.myshopify.com, without https://',
      }),
    include_test: z.boolean().default(false),
    ...webhookSettings,
    secrets: webhookSettings.secrets.optional(),
    api: apiSettings.optional(),
    extract: builtInExtract,
    gate: gateSettings,
  })
  .refine(({ secrets, api }) => secrets || api, { error: 'needs secrets for its webhooks, api for its tap, or both' })
  .refine(({ extract, api }) => api || !extract, { path: ['extract'], error: 'needs api, as in { secret: env:NAME }' });

export type ShopifySettings = z.output<typeof shopifySettings>;
