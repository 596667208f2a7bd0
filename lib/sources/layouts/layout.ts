import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { DECIMAL_MARKS } from '../../core/values/written-number.ts';
import { DATE_ORDERS } from '../../core/values/written-time.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import type { TenantSettings } from '../source.ts';
import type { Cells } from './cells.ts';

/** How an order counts by its status. An order that is `ignored`, such as a quote, is not loaded. */
export const STATUS_CHOICES = ['paid', 'cancelled', 'refunded', 'ignored'] as const;
export type StatusChoice = (typeof STATUS_CHOICES)[number];

export const CONSENT_CHOICES = ['subscribed', 'unsubscribed', 'unknown'] as const;
export type ConsentChoice = (typeof CONSENT_CHOICES)[number];

/** How a status or a consent counts where the user has not said. */
export interface Meaning<Choice> {
  counts_as: Choice;
  basis: 'known' | 'guessed';
}

/**
 * A reading: all that was settled about how to read a file. Each raw record carries its reading, so that a rebuild
 * reads the record in the same way.
 */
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
  // The fields below hold only the choices that change what this record means, so that a record which they do not
  // affect is still a duplicate when the file is imported again.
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
export type FileReading = z.output<typeof readingSchema>;

export interface LayoutContext {
  reading: FileReading;
  tenant: TenantSettings;
  received_at: Instant;
  /** An id for a row that has none, made from its cells. Exact repeats get different ids. */
  rowId(): string;
}

export const KINDS = ['customers', 'orders', 'events'] as const;
export type FileKind = (typeof KINDS)[number];

/** A kind of file that can be imported: how its columns are recognised, and how its rows become facts. */
export interface Layout {
  kind: FileKind;
  /** The type of source whose export this layout reads. Set by `layoutsOf`. */
  provider?: string;
  /** The headings that each field goes by besides its own name, the likeliest first. */
  fields: Record<string, string[]>;
  /** The headings in `fields` that release 0.1.0 did not read. See lib/sources/file/added-columns.ts. */
  added?: Record<string, string[]>;
  /**
   * More headings, tried only on a file that fits no layout without them. If they were tried on every file, a file that
   * an earlier release imported would get another reading, and no longer be a duplicate.
   */
  fallbacks?: Record<string, string[]>;
  /** The fields that have a column only if the user names one. */
  unguessed?: string[];
  /** The fields that hold a consent, and how each counts a text. */
  consents?: Record<string, (text: string) => Meaning<ConsentChoice> | undefined>;
  readsOptOuts?: boolean;
  /** Whether the field `status` is in a shop's own words. See statuses.ts. */
  readsStatuses?: boolean;
  /** The fields that hold times and numbers, whose format is settled from the whole file. */
  times: string[];
  numbers: string[];
  /** A file fits if it has one field from each list. */
  needs: string[][];
  /** The zone of the file's times, if the provider fixes it. */
  timezone?: string;
  /** Rows that share this field are one record. */
  groupBy?: string;
  /** The field that holds a row's id. A row without one is known by its cells alone. */
  id?: string;
  /**
   * Whether a row is dated by when it happened and not by its last change, so the last import wins whatever the date.
   */
  isRestated?: boolean;
  /** What becomes of the other columns, besides being kept in the raw record. */
  rest?: 'traits' | 'properties';
  statusIn?(fileName: string): string | undefined;
  map(rows: [Cells, ...Cells[]], context: LayoutContext): Facts | { ignored: string };
}

export function latest(first: Instant, ...others: (Instant | null | undefined)[]): Instant {
  return others.reduce<Instant>((last, time) => (time && time > last ? time : last), first);
}
