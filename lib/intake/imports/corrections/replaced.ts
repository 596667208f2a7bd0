import { z } from 'zod';
import { instant } from '../../../core/values/schemas.ts';

/** An earlier import that a later one replaces. */
export const replacedSchema = z.object({
  id: z.string(),
  file: z.string(),
  created_at: instant,
});

export type Replaced = z.output<typeof replacedSchema>;
