import { z } from 'zod';
import type { Source } from '../definition.ts';
import { webhookSettings } from '../intake-settings.ts';
import { fieldPaths, mapEvent } from './event.ts';
import { webhook } from './webhook.ts';

const headerName = z
  .string()
  .toLowerCase()
  .regex(/^[a-z0-9_-]+$/, { error: 'must be the name of a header, such as X-Signature' });

const signature = z.discriminatedUnion('scheme', [
  z.strictObject({ scheme: z.literal('standard') }),
  z.strictObject({
    scheme: z.literal('hmac'),
    header: headerName,
    algorithm: z.enum(['sha256', 'sha512', 'sha1']).default('sha256'),
    encoding: z.enum(['hex', 'base64']).default('hex'),
    prefix: z.string().default(''),
  }),
  z.strictObject({
    scheme: z.literal('jwt'),
    header: headerName.default('authorization'),
    issuer: z.string().optional(),
    audience: z.string().optional(),
    body_hash_claim: z.string().optional(),
  }),
]);

const customSettings = z.strictObject({
  type: z.literal('custom'),
  signature: signature.default({ scheme: 'standard' }),
  fields: fieldPaths,
  ...webhookSettings,
});
export type CustomSettings = z.output<typeof customSettings>;

export const custom: Source<CustomSettings> = {
  title: 'Custom',
  settings: customSettings,
  webhook,
  takesAnyTrait: true,
  clues: {
    paths: (_topic, { fields: { user_id, email } }) => ({
      ...(user_id && { user_id: [user_id] }),
      ...(email && { email: [email] }),
    }),
  },
  sample: () => ({
    body: JSON.stringify({ type: 'signed_in', timestamp: '2026-03-14T13:24:31Z', email: 'tomas@example.com' }),
  }),
  map: (record, { fields }, tenant) => mapEvent(record, fields, tenant),
};
