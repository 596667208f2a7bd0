import { z } from 'zod';

/** The answer of a route that only wakes a background function. */
export const STARTED = { status: 'started' } as const;
export const started = z.object({ status: z.literal(STARTED.status) });
