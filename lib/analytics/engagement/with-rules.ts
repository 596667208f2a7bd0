import type { Rule } from '../../records/segments/rule.ts';
import { among } from '../reports/rules.ts';
import type { EngagementSummary } from './read-engagement.ts';
import type { SearchSummary, TrendSummary } from './read-searches.ts';

// Adds to each summary the segment rule behind each of its counts of people.

function ruleAdder(segment: string | undefined) {
  return <Row>(row: Row, ...parts: Rule[]) => ({ ...row, rules: { profiles: among(segment, ...parts) } });
}

export function engagementWithRules(
  { groups, levels, categories, ...totals }: EngagementSummary,
  segment?: string,
): EngagementSummary {
  const ruled = ruleAdder(segment);
  return {
    ...ruled(totals, { field: 'engagement.level', exists: true }),
    groups: groups.map((row) => ruled(row, { field: 'engagement.group', eq: row.group })),
    levels: levels.map((row) => ruled(row, { field: 'engagement.level', eq: row.level })),
    categories: categories.map((row) => ({
      ...row,
      rules: {
        profiles: among(segment, { field: `engagement.duration.${row.category}`, exists: true }),
        favourite_of: among(segment, { field: 'engagement.favourite_category', eq: row.category }),
      },
    })),
  };
}

export function searchesWithRules(
  { month, months, keywords, categories }: SearchSummary,
  segment?: string,
): SearchSummary {
  const ruled = ruleAdder(segment);
  return {
    month,
    months: months.map((row) => ruled(row, { field: `searches.keyword.${row.month}`, exists: true })),
    keywords: keywords.map((row) => ruled(row, { field: `searches.keyword.${month}`, eq: row.keyword })),
    categories: categories.map((row) => ruled(row, { field: `searches.category.${month}`, eq: row.category })),
  };
}

export function trendsWithRules({ trends, transitions, ...totals }: TrendSummary, segment?: string): TrendSummary {
  const [ruled, { from, to }] = [ruleAdder(segment), totals];
  const field = `searches.trend.${from}_${to}`;
  return {
    ...ruled(totals, { field, exists: true }),
    trends: trends.map((row) => ruled(row, { field, eq: row.trend })),
    transitions: transitions.map((row) =>
      ruled(
        row,
        { field: `searches.category.${from}`, eq: row.from_category },
        { field: `searches.category.${to}`, eq: row.to_category },
        { field, eq: row.trend },
      ),
    ),
  };
}
