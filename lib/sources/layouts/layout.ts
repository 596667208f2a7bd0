import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { DECIMAL_MARKS } from '../../core/values/written-number.ts';
import { DATE_ORDERS } from '../../core/values/written-time.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import type { TenantSettings } from '../source.ts';
import type { Cells } from './cells.ts';

/** How an order counts by its status. One that is ignored, such as a quote, is not loaded. */
export const STATUS_CHOICES = ['paid', 'cancelled', 'refunded', 'ignored'] as const;
export type StatusChoice = (typeof STATUS_CHOICES)[number];

export const CONSENT_CHOICES = ['subscribed', 'unsubscribed', 'unknown'] as const;
export type ConsentChoice = (typeof CONSENT_CHOICES)[number];

/** How a status or a consent counts where the user has not said. */
export interface Meaning<Choice> {
  counts_as: Choice;
  basis: 'known' | 'guessed';
}

/** All that was settled when a file was read. Each of its raw records carries it, so a rebuild reads them alike. */
export const readingSchema = z.object({
  v: z.literal(1),
  columns: z.record(z.string(), z.string()).describe('The column of each field'),
  dates: z.enum(DATE_ORDERS),
  decimal: z.enum(DECIMAL_MARKS),
  timezone: z.string(),
  currency: z.string(),
  into: z.string().describe('The source that it is loaded as'),
  as_of: instant.optional().describe('When the file was exported, if the user said'),
  status: z.string().optional().describe("What the file's name says of all its rows"),
  left_out: z.array(z.string()).optional().describe('The fields that the user said have no column'),
  constants: z
    .record(z.string(), z.string())
    .optional()
    .describe(
      "A field's text where it has no column or its cell is blank. The date in the file's name is one of these",
    ),
  // Only the user's choices that change what this record means, so that any other record is still a duplicate.
  statuses: z.record(z.string(), z.enum(STATUS_CHOICES)).optional().describe('How each status counts, by its text'),
  consents: z
    .record(z.string(), z.enum(CONSENT_CHOICES))
    .optional()
    .describe('How each consent counts, by "field:text"'),
  marks: z
    .record(z.string(), z.enum(DECIMAL_MARKS))
    .optional()
    .describe('The decimal mark of each column of no field whose number in this record would be misread without it'),
});
export type Reading = z.output<typeof readingSchema>;

export interface Context {
  reading: Reading;
  tenant: TenantSettings;
  received_at: Instant;
  /** An id for a row that has none. It comes from its cells, and tells exact repeats apart. */
  rowId(): string;
}

export const KINDS = ['customers', 'orders', 'events'] as const;
export type Kind = (typeof KINDS)[number];

export interface Layout {
  kind: Kind;
  /** The type of source whose records these are. `layoutsOf` fills it in. */
  provider?: string;
  /** The headings that each field goes by besides its own name, the likeliest first. */
  fields: Record<string, string[]>;
  /** Those of the headings that release 0.1.0 did not read. See added-columns.ts. */
  added?: Record<string, string[]>;
  /**
   * More headings, tried only on a file that fits no layout without them. Were they tried on every file, one that an
   * earlier release imported would get another reading, and be no duplicate.
   */
  fallbacks?: Record<string, string[]>;
  /** The fields that have a column only if the user names one. */
  unguessed?: string[];
  /** The fields that hold a consent, and how each counts a text. */
  consents?: Record<string, (text: string) => Meaning<ConsentChoice> | undefined>;
  readsOptOuts?: boolean;
  /** Its `status` is in a shop's own words. See statuses.ts. */
  readsStatuses?: boolean;
  /** The fields whose spelling depends on the whole file. */
  times: string[];
  numbers: string[];
  /** A file fits if it has one field from each list. */
  needs: string[][];
  /** The zone of its times, if that is not the user's to say. */
  timezone?: string;
  /** Rows that share this field are one record. */
  groupBy?: string;
  /** The field whose absence makes a row known by its cells alone. */
  id?: string;
  /** Its time is when it happened and not when it was last changed, so the last import stands whatever its time. */
  isRestated?: boolean;
  /** What becomes of the other columns, besides being kept in the raw record. */
  rest?: 'traits' | 'properties';
  statusIn?(fileName: string): string | undefined;
  map(rows: [Cells, ...Cells[]], context: Context): Facts | { ignored: string };
}

export function latest(first: Instant, ...others: (Instant | null | undefined)[]): Instant {
  return others.reduce<Instant>((last, time) => (time && time > last ? time : last), first);
}
