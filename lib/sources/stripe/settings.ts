import { z } from 'zod';
import { secretReference, secretReferences } from '../../core/config/secret-reference.ts';
import { confidentialUrl } from '../../core/config/urls.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { factTables } from '../../records/rules/settings.ts';
import { intakeSettings } from '../intake-settings.ts';
import { builtInExtract } from '../taps/settings.ts';

const api = z.strictObject({ secret: secretReference, url: confidentialUrl.default('https://api.stripe.com') });

export const stripeSettings = z
  .strictObject({
    type: z.literal('stripe'),
    include_test: z.boolean().default(false),
    /** False when the shop's own orders already hold all of this money. */
    revenue: z.boolean().default(true),
    /** A charge with this metadata key pays for that order of that source, and is not an order itself. */
    link_orders: z.strictObject({ source: z.string(), metadata_key: z.string().min(1).default('order_id') }).optional(),
    tables: factTables,
    /** Without secrets, the source takes no webhooks. */
    secrets: secretReferences.optional(),
    api: api.optional(),
    extract: builtInExtract,
    gate: gateSettings,
    ...intakeSettings,
  })
  .refine(({ secrets, api }) => secrets ?? api, { error: 'needs secrets for webhooks, api for backfills, or both' })
  .refine(({ extract, api }) => api ?? !extract, {
    path: ['extract'],
    error: 'needs api, as in api: { secret: env:STRIPE_KEY }',
  });

export type StripeSettings = z.output<typeof stripeSettings>;
export type ApiSettings = z.output<typeof api>;

/** The settings that decide what a record becomes. */
export type MappingSettings = Pick<StripeSettings, 'include_test' | 'link_orders'>;
