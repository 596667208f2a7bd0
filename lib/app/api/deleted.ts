import { z } from 'zod';

/** The answer of a route that deletes something by its name. */
export const deleted = z.object({ name: z.string(), status: z.literal('deleted') });
export const deletionOf = (name: string): z.output<typeof deleted> => ({ name, status: 'deleted' });
