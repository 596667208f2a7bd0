import iconv from 'iconv-lite';
import { z } from 'zod';
import { DECIMAL_MARKS } from '../../core/values/written-number.ts';
import { DATE_ORDERS, readTime } from '../../core/values/written-time.ts';
import { CONSENT_CHOICES, KINDS, STATUS_CHOICES } from '../../sources/layouts/layout.ts';

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** How far the earliest time zone is ahead of UTC. */
const MOST_AHEAD_MS = 14 * 3_600_000;

/** A date in the future is refused, since such a file would overrule every change until that day. */
function isFuture(text: string): boolean {
  return Date.parse(readTime(text, 'ymd', 'UTC') ?? '') > Date.now() + MOST_AHEAD_MS;
}

/** What a user may say of a file, by the API's names. The command's flags are in lib/app/cli/import-flags.ts. */
export const importOptions = z.strictObject({
  as: z.enum(KINDS).optional(),
  /** The column of a field, or "" for none. */
  map: z.record(z.string(), z.string()).optional(),
  /** A field's value in every row. If `map` gives the field a column too, it fills that column's blanks. */
  constants: z.record(z.string(), z.string().trim().min(1).max(200)).optional(),
  /** The field that takes the date in each file's name. */
  date_from_name: z.string().min(1).optional(),
  /** How an order counts, by the text of its status. */
  statuses: z.record(z.string(), z.enum(STATUS_CHOICES)).optional(),
  /** Refuses the file if a status is not understood. By default such a status counts as paid, with a warning. */
  strict_statuses: z.boolean().optional(),
  /** How a consent counts, by its text, or for one field only by "field:text". */
  consents: z.record(z.string(), z.enum(CONSENT_CHOICES)).optional(),
  /** The line of the header, or 0 for none. */
  header_row: z.int().min(0).optional(),
  /** Names for the columns. Without `header_row`, the file has no header. */
  header: z.array(z.string()).min(1).optional(),
  sheet: z.string().optional(),
  encoding: z
    .string()
    .refine((name): boolean => iconv.encodingExists(name), { error: 'is not known. Use a name such as windows-1251' })
    .optional(),
  dates: z.enum(DATE_ORDERS).optional(),
  decimal: z.enum(DECIMAL_MARKS).optional(),
  timezone: z.string().refine(isTimeZone, { error: 'must be a name such as America/New_York' }).optional(),
  currency: z
    .string()
    .toUpperCase()
    .regex(/^[A-Z]{3}$/, { error: 'must be a code such as EUR' })
    .optional(),
  into: z.string().optional(),
  as_of: z
    .string()
    .refine((text) => /^\d{4}-/.test(text) && readTime(text, 'ymd', 'UTC'), {
      error: 'must be a date such as 2026-01-31',
    })
    .refine((text) => !isFuture(text), { error: 'must not be in the future' })
    .optional(),
  dry_run: z.boolean().optional(),
});

export type ImportOptions = z.output<typeof importOptions>;
