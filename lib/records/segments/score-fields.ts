import type { FieldKind } from './fields.ts';

export const RFM_GROUPS = [
  'champions',
  'loyal',
  'potential_loyalists',
  'new',
  'promising',
  'need_attention',
  'about_to_sleep',
  'cannot_lose',
  'at_risk',
  'hibernating',
] as const;
export const ENGAGEMENT_LEVELS = ['very_low', 'low', 'moderate', 'high', 'very_high'] as const;
export const ENGAGEMENT_GROUPS = ['leaving', 'need_attention', 'normal', 'potential', 'vip', 'loyal', 'other'] as const;
export const SEARCH_TRENDS = ['changed', 'unchanged', 'unknown'];

/**
 * The scores that a rule may name as `<family>.<field>`, each with its kind. A name that ends in `.*` stands for any key
 * of the object there. lib/analytics works the scores out.
 */
export const SCORE_FIELDS: Record<string, Record<string, FieldKind | 'list'>> = {
  rfm: { recency: 'number', frequency: 'number', monetary: 'number', group: [...RFM_GROUPS] },
  engagement: {
    group: [...ENGAGEMENT_GROUPS],
    level: [...ENGAGEMENT_LEVELS],
    active_days: 'number',
    devices: 'number',
    events: 'number',
    events_without_duration: 'number',
    total_duration: 'number',
    'duration.*': 'number',
    favourite_category: [],
    taste: 'list',
  },
  // A key is a month, as in `keyword.2026-06`, and for `trend` two, as in `trend.2026-06_2026-07`.
  searches: {
    'keyword.*': [],
    'category.*': [],
    'count.*': 'number',
    'trend.*': SEARCH_TRENDS,
    latest_month: [],
    latest_keyword: [],
    latest_category: [],
    latest_trend: SEARCH_TRENDS,
    latest_transition: [],
  },
  predictions: {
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
