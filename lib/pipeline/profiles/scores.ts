import { z } from 'zod';
import { decimal } from '../../core/values/schemas.ts';

const numberByName = z.record(z.string(), z.number());

const predictionsSchema = z
  .looseObject({
    probability_alive: z.number(),
    expected_purchases: z.number(),
    lifetime_value: decimal,
    cluster: z.int(),
    propensity: numberByName.describe('The chance of each configured outcome, from 0 to 1'),
    lookalike: numberByName.describe('For each configured lookalike, a percentile'),
  })
  .partial();

/** A profile's scores. A family may have more fields than these: `GET /segment-fields` lists them all. */
export const scoresSchema = z
  .object({
    predictions: predictionsSchema,
    rfm: z.looseObject({ group: z.string() }),
    engagement: z.looseObject({ group: z.string(), favourite_category: z.string().optional() }),
    searches: z.looseObject({}),
  })
  .partial()
  .describe('By family, as each was last worked out');
