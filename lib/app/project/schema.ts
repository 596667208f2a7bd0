import { z } from 'zod';
import { destinationSettings } from '../../activation/destinations/registry.ts';
import { insightSettings } from '../../activation/insights/settings.ts';
import { engagementSettings, searchSettings } from '../../analytics/engagement/settings.ts';
import { lakeSettings } from '../../analytics/lake/settings.ts';
import { predictionSettings } from '../../analytics/predict/settings.ts';
import { named } from '../../core/config/names.ts';
import { secretReference } from '../../core/config/secret-reference.ts';
import { suggest } from '../../core/config/suggest.ts';
import { ROLES } from '../../core/roles.ts';
import { normalizeCountry } from '../../core/values/country.ts';
import { alertSettings } from '../../operations/alerts/settings.ts';
import { retentionSettings } from '../../operations/privacy/settings.ts';
import { enrichmentSettings } from '../../pipeline/enrich/settings.ts';
import { profileSettings } from '../../pipeline/profiles/settings.ts';
import { sparkSettings } from '../../pipeline/spark/settings.ts';
import { identitySettings } from '../../records/identifiers/settings.ts';
import { segmentSettings } from '../../records/segments/rule.ts';
import { sourceSettings } from '../../sources/registry.ts';
import { domainSettings } from './domain.ts';

const currency = z
  .string()
  .toUpperCase()
  .refine((code) => Intl.supportedValuesOf('currency').includes(code), {
    error: 'must be an ISO 4217 code, such as USD or EUR',
  });

const timezone = z.string().superRefine((timeZone, context) => {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    const guess = suggest(timeZone, Intl.supportedValuesOf('timeZone'));
    const fix = guess.endsWith('?') ? guess : 'Use a name such as America/New_York';
    context.addIssue({ code: 'custom', message: `is not a time zone. ${fix}` });
  }
});

const country = z
  .string()
  .transform(normalizeCountry)
  .pipe(z.string({ error: 'must be an ISO 3166 code, such as US or GB' }));

const POSITIVE_RATE = 'must be a positive number with at most ten places, such as 1.0825';

/** One unit of `currency` is worth `rate` in the tenant's currency, from that day on. */
const rate = z.strictObject({
  currency,
  from: z.iso.date({ error: 'must be a date, such as 2026-01-31' }),
  rate: z
    .union([z.string(), z.number().transform((rate) => rate.toFixed(10))], { error: POSITIVE_RATE })
    .pipe(z.string().regex(/^(?=.*[1-9])\d{1,8}(\.\d{1,10})?$/, { error: POSITIVE_RATE })),
});

const tenant = z.strictObject({
  currency: currency.default('USD'),
  timezone: timezone.default('UTC'),
  country: country.optional(),
  /** Corrects a mistaken `currency` or `country` for the records that arrived from this day on. */
  restate_from: z.iso.date({ error: 'must be a date, such as 2026-01-31' }).optional(),
  rates: z.array(rate).default([]),
  sources: named(sourceSettings),
  identity: identitySettings,
  profiles: profileSettings,
  enrichment: enrichmentSettings,
  alerts: alertSettings,
  lake: lakeSettings,
  spark: sparkSettings,
  engagement: engagementSettings,
  searches: searchSettings,
  predictions: predictionSettings,
  insights: insightSettings,
  retention: retentionSettings,
  segments: named(segmentSettings),
  destinations: named(destinationSettings),
});

const token = z.strictObject({
  secret: secretReference,
  role: z.enum(ROLES),
  tenants: z.array(z.string()).min(1).optional(),
});

/** All of tributary.yml. */
export const projectSchema = z.strictObject({
  api: z.strictObject({ tokens: z.array(token).default([]) }).prefault({}),
  database: z.strictObject({ url: secretReference }).optional(),
  domain: domainSettings.optional(),
  tenants: named(tenant).refine((tenants) => Object.keys(tenants).length > 0, {
    error: 'is missing. Add at least one',
  }),
});

export type Project = z.output<typeof projectSchema>;
export type Tenant = z.output<typeof tenant>;
export type Token = z.output<typeof token>;
