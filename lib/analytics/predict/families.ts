import { engagementScores, searchScores } from '../engagement/scores.ts';
import { rfmScores } from '../reports/rfm.ts';
import type { ScoreFamily } from '../scores.ts';
import { predictionScores } from './scores.ts';

export const SCORE_FAMILIES: Record<string, ScoreFamily> = {
  rfm: rfmScores,
  engagement: engagementScores,
  searches: searchScores,
  predictions: predictionScores,
};
