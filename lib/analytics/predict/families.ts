import { refreshEngagement } from '../engagement/refresh-engagement.ts';
import { refreshSearches } from '../engagement/refresh-searches.ts';
import { rfmScores } from '../reports/rfm.ts';
import type { ScoreFamily } from '../scores.ts';

export const SCORE_FAMILIES: Record<string, ScoreFamily> = {
  rfm: rfmScores,
  engagement: { refresh: refreshEngagement },
  searches: { refresh: refreshSearches },
  // Predictions have no `refresh`, since a fit must not hold the writer lock. refit.ts writes them.
  predictions: {},
};
