import type { ScoreFamily } from '../scores.ts';

/** They have no `refresh`, since a fit must not hold the writer lock. See refit.ts. */
export const predictionScores: ScoreFamily = {
  fields: {
    probability_alive: 'number',
    expected_purchases: 'number',
    expected_purchase_value: 'number',
    lifetime_value: 'number',
    lifetime_value_percentile: 'number',
    cluster: 'number',
    'propensity.*': 'number',
    'lookalike.*': 'number',
  },
};
