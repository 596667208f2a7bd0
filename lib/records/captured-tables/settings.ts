import { z } from 'zod';
import { withShorthand } from '../../core/config/shorthand.ts';
import { suggest } from '../../core/config/suggest.ts';
import { qualitySettings } from '../rules/settings.ts';

const COLUMN_TYPES = ['string', 'integer', 'number', 'decimal', 'boolean', 'date', 'timestamp', 'json'] as const;
export type CapturedColumnType = (typeof COLUMN_TYPES)[number];

/** `decimal(10, 2)` gives the scale that a binary encoding leaves out. */
const DECIMAL = /^decimal\(\d+, ?(\d+)\)$/;

const columnType = z.string().superRefine((type, context) => {
  if (DECIMAL.test(type) || COLUMN_TYPES.some((known) => known === type)) return;
  context.addIssue({ code: 'custom', message: `is not a column type. ${suggest(type, [...COLUMN_TYPES])}` });
});

export function parseColumnType(written: string): { type: CapturedColumnType; scale?: number } {
  const scale = DECIMAL.exec(written)?.[1];
  return scale ? { type: 'decimal', scale: Number(scale) } : { type: written as CapturedColumnType };
}

const column = z.string().min(1);
const columns = withShorthand(z.array(column).min(1), z.string(), (one) => [one]);
const byChannel = z.strictObject({ email: column.optional(), sms: column.optional() }).default({});

/** For each type of identifier, the column or columns that hold it. */
const identifiers = z.record(z.string(), columns).default({});

const mapping = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('customers'),
    identifiers,
    traits: z.record(z.string(), column).default({}),
    /**
     * The columns that hold consent. True opts in and false opts out, as do the words in
     * lib/core/values/consent-words.ts.
     */
    consent: byChannel,
    /** The columns that hold an opt-out. False or empty says nothing, and any other value, such as a date, opts out. */
    opt_out: byChannel,
  }),
  z.strictObject({
    type: z.literal('orders'),
    identifiers,
    total: column,
    currency: column.optional(),
    placed_at: column.optional(),
    cancelled_at: column.optional(),
    refunded: column.optional(),
    name: column.optional(),
  }),
  z.strictObject({
    type: z.literal('events'),
    identifiers,
    /** The event's name, which defaults to the table's. */
    name: z.string().min(1).optional(),
    name_column: column.optional(),
    occurred_at: column.optional(),
  }),
]);

/** A table whose changes a source reports. Columns that it does not list are kept as they come. */
export const tableFields = {
  primary_key: columns,
  columns: z.record(column, columnType).default({}),
  maps_to: mapping.optional(),
  ...qualitySettings,
};

export const tableSettings = z.strictObject(tableFields);

export type CapturedTable = z.output<typeof tableSettings>;
export type Mapping = z.output<typeof mapping>;
