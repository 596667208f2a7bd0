import type { ENGAGEMENT_GROUPS, ENGAGEMENT_LEVELS } from '../../records/segments/score-fields.ts';

/** The fewest active days of each level. */
const FEWEST_DAYS: Record<(typeof ENGAGEMENT_LEVELS)[number], number> = {
  very_low: 1,
  low: 8,
  moderate: 15,
  high: 22,
  very_high: 29,
};

/** The condition for each group. A person is in the first group whose condition holds. */
const CONDITIONS: Record<(typeof ENGAGEMENT_GROUPS)[number], string> = {
  leaving: "level in ('very_low', 'low') and total_duration < q1",
  need_attention: "level in ('very_low', 'low') and total_duration < median",
  normal: "level = 'moderate' and total_duration < median",
  potential: "level = 'moderate'",
  vip: "level = 'very_high' and total_duration > q1",
  loyal: "level = 'high' and total_duration > q1",
  other: 'true',
};

export const LEVELS = Object.keys(FEWEST_DAYS);
export const GROUPS = Object.keys(CONDITIONS);

/** SQL for a person's level, from the column `active_days`. */
export const LEVEL_SQL = firstMatch(
  Object.entries(FEWEST_DAYS)
    .toReversed()
    .map(([level, days]) => [level, `active_days >= ${days}`]),
);

/** SQL for a person's group, from the columns `level`, `total_duration`, `q1` and `median`. */
export const GROUP_SQL = firstMatch(Object.entries(CONDITIONS));

function firstMatch(cases: [name: string, condition: string][]): string {
  return `case ${cases.map(([name, condition]) => `when ${condition} then '${name}'`).join(' ')} end`;
}
