import { z } from 'zod';
import { tableFields } from '../../records/captured-tables/settings.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { intakeSettings } from '../intake-settings.ts';
import { tapExtract } from '../taps/settings.ts';

/** What the user adds to a stream's SCHEMA. With no `primary_key`, the key is the SCHEMA's. */
const streamSettings = z.strictObject({ ...tableFields, primary_key: tableFields.primary_key.optional() });

export const singerSettings = z.strictObject({
  type: z.literal('singer'),
  /** The Shopify, Stripe or Salesforce source whose records these are, where the tenant has several. */
  same_as: z.string().optional(),
  extract: tapExtract,
  gate: gateSettings,
  tables: z.record(z.string().min(1), streamSettings).default({}),
  batch: intakeSettings.batch,
});

export type SingerSettings = z.output<typeof singerSettings>;
export type StreamSettings = z.output<typeof streamSettings>;
