import { z } from 'zod';

// Apart from bucket.ts, which the webhook and track functions load without zod.

export const presignedSchema = z.object({
  url: z.string(),
  headers: z.record(z.string(), z.string()).describe('They must be sent as they are'),
});
export type Presigned = z.output<typeof presignedSchema>;
