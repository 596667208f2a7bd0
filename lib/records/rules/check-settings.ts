import { z } from 'zod';

const SHARE = 'must be a share from 0 to 1, such as 0.95';
export const share = z.number({ error: SHARE }).min(0, SHARE).max(1, SHARE);

const column = z.string().min(1);
/** A failed check raises an alert at either severity, but only an error closes a gate. */
const severity = z.enum(['error', 'warning']).default('error');
const threshold = { min: share.default(1), severity };

/** A check judges a table's rows in one run together, and never holds back a record. */
export const checkSettings = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('completeness'), column, ...threshold }),
  z.strictObject({ type: z.literal('uniqueness'), column, ...threshold }),
  z.strictObject({ type: z.literal('compliance'), rule: z.string().min(1).optional(), ...threshold }),
  z.strictObject({ type: z.literal('timeliness'), within_minutes: z.int().min(1).default(120), ...threshold }),
  z
    .strictObject({ type: z.literal('size'), min: z.int().min(0).default(1), max: z.int().min(0).optional(), severity })
    .refine(({ min, max = min }) => min <= max, { error: 'has a min above its max' }),
]);

export type Check = z.output<typeof checkSettings>;
