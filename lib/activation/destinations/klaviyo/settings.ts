import { z } from 'zod';
import { secretReference } from '../../../core/config/secret-reference.ts';
import { baseUrl } from '../base-url.ts';
import { namePrefix, OWN_EMAIL } from '../email-platforms.ts';
import { marketingSettings } from '../settings.ts';

/** Fields that may not be sent, since Klaviyo merges profiles that share any of them, as a household shares a phone. */
const OTHER_IDENTIFIERS = ['phone_number', 'external_id', 'anonymous_id'];

export const klaviyoSettings = z.strictObject({
  type: z.literal('klaviyo'),
  api_key: secretReference,
  list_prefix: namePrefix,
  base_url: baseUrl.default('https://a.klaviyo.com'),
  ...marketingSettings,
  consent: z.literal('email', { error: 'must be email, since Klaviyo can email anyone on a list' }).default('email'),
  fields: marketingSettings.fields.superRefine((fields, context) => {
    const refuse = (name: string, message: string): void => context.addIssue({ code: 'custom', path: [name], message });
    if ('email' in fields && fields.email !== 'email') refuse('email', OWN_EMAIL);
    for (const name of OTHER_IDENTIFIERS.filter((name) => fields[name]))
      refuse(name, 'would let Klaviyo merge two people who share it. Give it another name, to send it as a property');
  }),
});

export type KlaviyoSettings = z.output<typeof klaviyoSettings>;
