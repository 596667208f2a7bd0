import { z } from 'zod';
import { type Calendar, rangeCalendar } from './calendar.ts';
import {
  comparedRange,
  compareQuery,
  periodStarts,
  type Range,
  rangeOf,
  rangeQuery,
  UNITS,
  type Unit,
} from './periods.ts';
import { type Report, type Scope, scopeOf, segmentName } from './report.ts';

const MAX_PERIODS = 1100;

const query = z.strictObject({
  ...rangeQuery,
  ...compareQuery,
  by: z.enum(UNITS).default('day').describe('day, week or month'),
  segment: segmentName,
});

export interface Span<Figures> extends Range {
  totals: Figures;
  periods: (Range & Figures)[];
}

export interface Series<Figures> extends Span<Figures> {
  by: Unit;
  segment: string | null;
  currency: string;
  timezone: string;
  previous: Span<Figures>;
  /** Each total's rise over the previous one, as a fraction of that one's size. Null where that is 0. */
  change: Record<keyof Figures, number | null>;
}

/** A query of `first_day`, `last_day` and the figures, for each period. */
export type FiguresSql = (scope: Scope, calendar: Calendar) => string;

/** Figures by period and in total, beside those of the range that it is compared with. */
export function seriesReport<Figures extends object>(
  summary: string,
  figuresSql: FiguresSql,
): Report<typeof query, Series<Figures>> {
  return {
    summary,
    query,
    async run(context, { by, segment, ...ends }) {
      const { currency, timezone } = context.settings;
      const scope = await scopeOf(context, segment);
      const range = rangeOf(context, ends, by);
      periodStarts(range, by, MAX_PERIODS);
      const before = comparedRange(range, ends);

      // One statement sees one moment, so the periods add up to the totals even while a merge commits.
      const parts = [range, before].flatMap((one) =>
        [undefined, by].map((unit) => figuresSql(scope, rangeCalendar(scope.settings, one, unit))),
      );
      const selects = parts.map(
        (sql, part) =>
          `select ${part} as part, first_day::text as from, last_day::text as to, * from (${sql}) as figures`,
      );
      const rows = await context.db.query(`${selects.join(' union all ')} order by first_day`);
      const rowsIn = (wanted: number) =>
        rows.flatMap(({ part, first_day: _first, last_day: _last, ...row }) => (part === wanted ? row : []));
      const spanAt = (part: number) => {
        const { from, to, ...totals } = rowsIn(part)[0] as Record<string, unknown>;
        return { from, to, totals, periods: rowsIn(part + 1) } as unknown as Span<Figures>;
      };

      const [current, previous] = [spanAt(0), spanAt(2)];
      const change = changes(current.totals, previous.totals);
      return { by, segment: segment ?? null, currency, timezone, ...current, previous, change };
    },
  };
}

function changes<Figures extends object>(current: Figures, previous: Figures): Series<Figures>['change'] {
  const entries = Object.entries(current).map(([name, value]) => [
    name,
    growth(value, previous[name as keyof Figures]),
  ]);
  return Object.fromEntries(entries);
}

export function growth(value: unknown, before: unknown): number | null {
  if (value === null || !Number(before)) return null;
  return Number(((Number(value) - Number(before)) / Math.abs(Number(before))).toFixed(4));
}
