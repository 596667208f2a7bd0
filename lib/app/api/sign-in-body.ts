import { z } from 'zod';

export const signInBody = z.strictObject({
  token: z.string().max(2000),
  tenant: z.string().optional().describe('signs in only if the token is for this tenant'),
});
