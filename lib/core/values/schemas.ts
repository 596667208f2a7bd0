import { z } from 'zod';
import { storableText } from './text.ts';

/** Text from a request, made safe to pass to PostgreSQL. */
export const queryText = z.string().overwrite(storableText);

// The schemas below describe fields of the API's answers. They are not used to validate input.

/** A moment, in UTC. */
export const instant = z.string().meta({ format: 'date-time' });

/** A day in the tenant's time zone, as YYYY-MM-DD. */
export const day = z.string().meta({ format: 'date' });

/** Money, or another exact number. */
export const decimal = z.string().meta({ format: 'decimal' });
