import { z } from 'zod';
import { mayBeSecret, secretReference } from '../../core/config/secret-reference.ts';
import { confidentialUrl } from '../../core/config/urls.ts';

const text = z.string().trim().min(1);

export const oauth2 = z.strictObject({
  type: z.literal('oauth2'),
  token_url: confidentialUrl,
  client_id: mayBeSecret(text),
  client_secret: secretReference,
  credentials_in: z.enum(['header', 'body']).default('header'),
  scope: text.optional(),
  audience: text.optional(),
});

export type OAuth2 = z.output<typeof oauth2>;
