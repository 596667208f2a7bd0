import { z } from 'zod';

// This schema is kept out of bucket.ts, so that the webhook and track functions can load that file without zod.

export const presignedSchema = z.object({
  url: z.string(),
  headers: z.record(z.string(), z.string()).describe('They must be sent as they are'),
});
export type Presigned = z.output<typeof presignedSchema>;
