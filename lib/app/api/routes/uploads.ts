import { z } from 'zod';
import { presignedSchema } from '../../../platform/aws/presigned.ts';
import { FULL_FILE } from '../../../records/raw/envelope.ts';
import { rawKey, rawMetadata } from '../../../records/raw/raw-file.ts';
import { route } from '../route.ts';
import { sourceIn } from './tables.ts';

export const keyPart = z.string().regex(/^[\w-]{1,100}$/, { error: 'must be up to 100 letters, digits, "_" and "-"' });
const fileBody = z.strictObject({
  stream: keyPart,
  id: keyPart,
  correlation_id: keyPart,
  records: z.int().min(1).max(FULL_FILE),
});

export const uploadRoutes = [
  route({
    method: 'POST',
    path: '/sources/{source}/raw-files',
    role: 'admin',
    summary: 'Get a URL to upload a raw file to',
    body: fileBody,
    returns: z.object({ key: z.string(), ...presignedSchema.shape }),
    async answer(request) {
      const { raw, tenant, params, body, now } = request;
      sourceIn(request);
      const { stream, id, ...summary } = body;
      const key = rawKey({ tenant, source: params.source, stream }, now(), id);
      return { key, ...(await raw.presignCreate(key, rawMetadata(summary))) };
    },
  }),
];
