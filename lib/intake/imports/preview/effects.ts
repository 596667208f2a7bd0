import { z } from 'zod';
import { decimal } from '../../../core/values/schemas.ts';

const changesSchema = z.object({ new: z.int(), changed: z.int(), unchanged: z.int() });
export type Changes = z.output<typeof changesSchema>;

const mergesSchema = z.object({
  from: z.int().describe('So many would become so many people'),
  into: z.int(),
  examples: z.array(z.array(z.string())).describe('For a few of those people, who would be joined in them'),
});
export type Merges = z.output<typeof mergesSchema>;

/** What an import would do to a tenant. */
export const effectsSchema = z
  .object({
    is_estimate: z.boolean().describe("It was worked out from some of the file's people, and scaled up"),
    people: changesSchema.describe(
      'A person is changed by their identifiers, traits or consent, and not by an order or an event',
    ),
    orders: changesSchema,
    events: changesSchema,
    changed_details: z
      .array(z.object({ name: z.string(), people: z.int() }))
      .describe('How many of the people who are there already would have each detail changed, the most first'),
    merged_profiles: mergesSchema.describe('Of profiles that are there already'),
    merged_rows: mergesSchema.describe("Of the file's own customers, or of the emails on its orders and events"),
    refused_links: z
      .record(z.string(), z.int())
      .describe('The links between identifiers that a guard would refuse, by its reason'),
    spent_change: decimal
      .nullable()
      .describe("What it adds to all that people have spent, in the tenant's currency. An estimate has none"),
    orders_missing_rate: z.int().describe('Its orders in a currency with no rate, which count toward nothing'),
  })
  .meta({ id: 'ImportEffects' });
export type Effects = z.output<typeof effectsSchema>;
