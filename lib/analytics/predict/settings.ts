import { z } from 'zod';
import { named } from '../../core/config/names.ts';

/** The limit on propensities, and on lookalikes. Each costs a fit, and an event adds three features to every model. */
const MOST_MODELS = 10;

const days = z.int().min(1).max(1825);
const event = z.string().min(1);

const propensity = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('purchase'), within_days: days.default(30) }),
  z.strictObject({ type: z.literal('event'), event, within_days: days.default(30) }),
  // Churn is the chance that someone who bought, or did the event, in the last `active_days` will not do so again in
  // the next `within_days`.
  z.strictObject({
    type: z.literal('churn'),
    event: event.optional(),
    within_days: days.default(90),
    active_days: days.default(365),
  }),
]);

export const predictionSettings = z
  .strictObject({
    /** With 0, the models are fitted only on request. */
    every_hours: z.int().min(0).max(8760).default(24),
    horizon_days: days.default(365),
    holdout_days: days.min(14).optional(),
    clusters: z.int().min(2).max(12).default(5),
    propensities: named(propensity).refine((models) => Object.keys(models).length <= MOST_MODELS, {
      error: `may have at most ${MOST_MODELS}`,
    }),
    lookalikes: z.array(z.string().min(1)).max(MOST_MODELS).default([]),
  })
  .prefault({ propensities: {} });

export type Propensity = z.output<typeof propensity>;

/** The tenant's propensity models. There is always a model named `churn`, which the settings may redefine. */
export function propensitiesOf({ propensities }: z.output<typeof predictionSettings>): Record<string, Propensity> {
  return { churn: propensity.parse({ type: 'churn' }), ...propensities };
}
