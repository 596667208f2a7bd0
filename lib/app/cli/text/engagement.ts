import type { SearchSummary, TrendSummary } from '../../../analytics/engagement/read-searches.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, table } from '../print.ts';

export function engagementText({ period, quartiles, ...summary }: Answer<'GET /engagement'>): string {
  const days = `from ${period.first_day} to ${period.last_day}`;
  if (!quartiles || summary.profiles === 0) return `Nobody was active ${days}.`;
  const { profiles, events, events_without_duration: lacking } = summary;
  const lines = [
    `${counted(profiles, 'active profile')} and ${counted(events, 'event')} ${days}`,
    `Quartiles of total duration: Q1 ${quartiles.q1}, median ${quartiles.median}, Q3 ${quartiles.q3}`,
    ...(lacking > 0 ? [`${counted(lacking, 'event')} had no usable duration, and added no time.`] : []),
  ];
  return [
    lines.join('\n'),
    columnsOf(summary.groups, ['group', 'profiles', 'duration']),
    columnsOf(summary.levels, ['level', 'profiles', 'duration']),
    columnsOf(summary.categories, ['category', 'profiles', 'duration', 'favourite_of']),
  ].join('\n\n');
}

export function searchesText({ month, months, keywords, categories }: SearchSummary): string {
  const parts =
    keywords.length === 0
      ? [`Nobody searched in ${month}.`]
      : [
          `Top keywords of ${month}`,
          columnsOf(keywords, ['keyword', 'category', 'profiles', 'searches']),
          columnsOf(categories, ['category', 'profiles']),
        ];
  return [...parts, ...(months.length > 0 ? [columnsOf(months, ['month', 'profiles'])] : [])].join('\n\n');
}

export function trendsText({ from, to, profiles, trends, transitions }: TrendSummary): string {
  if (profiles === 0) return `Nobody searched in both ${from} and ${to}.`;
  const counts = trends.map(({ trend, profiles }) => `${profiles} ${trend}`).join(', ');
  return [
    `${counted(profiles, 'profile')} searched in both ${from} and ${to}: ${counts}`,
    columnsOf(transitions, ['transition', 'trend', 'profiles']),
  ].join('\n\n');
}

function columnsOf<Row>(rows: Row[], columns: (keyof Row & string)[]): string {
  return table(
    columns.map((column) => column.replaceAll('_', ' ')),
    rows.map((row) => columns.map((column) => row[column])),
  );
}
