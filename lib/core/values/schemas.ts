import { z } from 'zod';
import { storableText } from './text.ts';

export const queryText = z.string().overwrite(storableText);

// Parts of answers. They describe what the API gives, and are not used to check it.

/** A moment, in UTC. */
export const instant = z.string().meta({ format: 'date-time' });

/** A day in the tenant's time zone, as YYYY-MM-DD. */
export const day = z.string().meta({ format: 'date' });

/** Money, or another exact number. */
export const decimal = z.string().meta({ format: 'decimal' });
