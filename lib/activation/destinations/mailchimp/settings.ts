import { z } from 'zod';
import { secretReference } from '../../../core/config/secret-reference.ts';
import { baseUrl } from '../base-url.ts';
import { namePrefix, OWN_EMAIL } from '../email-platforms.ts';
import { marketingSettings } from '../settings.ts';

export const DEFAULT_FIELDS = { email: 'email', FNAME: 'first_name', LNAME: 'last_name' };

const NOT_AN_ID = {
  error: "must be the audience's id from its settings in Mailchimp, in quotes, such as '4f9a01c2be'",
};

export const mailchimpSettings = z
  .strictObject({
    type: z.literal('mailchimp'),
    api_key: secretReference,
    audience_id: z.string(NOT_AN_ID).regex(/^[a-z0-9]+$/i, NOT_AN_ID),
    tag_prefix: namePrefix,
    /** The status of a contact that has to be created, since only a contact of the audience can be tagged. */
    status_if_new: z.enum(['transactional', 'subscribed']).default('transactional'),
    /** By default, the URL of the data centre that the API key names. */
    base_url: baseUrl.optional(),
    ...marketingSettings,
  })
  .superRefine(({ status_if_new, consent, fields }, context) => {
    const refuse = (path: string[], message: string): void => context.addIssue({ code: 'custom', path, message });
    if (status_if_new === 'subscribed' && consent !== 'email')
      refuse(['status_if_new'], 'can be subscribed only with consent: email, since a yes to texts is none to email');
    if ('email' in fields && fields.email !== 'email') refuse(['fields', 'email'], OWN_EMAIL);
    for (const name of Object.keys(fields)) {
      if (name !== 'email' && (name === 'EMAIL' || !/^[A-Z0-9_]+$/.test(name)))
        refuse(['fields', name], 'must be email, or the tag of another merge field in capitals, such as FNAME');
    }
  });

export type MailchimpSettings = z.output<typeof mailchimpSettings>;
