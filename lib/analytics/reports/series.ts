import { z } from 'zod';
import { type Calendar, rangeCalendar } from './calendar.ts';
import { comparedRange, compareQuery, periodStarts, rangeOf, rangeQuery, rangeSchema, UNITS } from './periods.ts';
import { type Report, type Scope, scopeFields, scopeOf, segmentName } from './report.ts';

const MAX_PERIODS = 1100;

const query = z.strictObject({
  ...rangeQuery,
  ...compareQuery,
  by: z.enum(UNITS).default('day').describe('day, week or month'),
  segment: segmentName,
});

/** The schema of a series report's answer. `besideTotals` are fields that the totals have and the periods lack. */
export function seriesSchema<Figures extends z.ZodRawShape, More extends z.ZodRawShape>(
  figures: z.ZodObject<Figures>,
  besideTotals: More,
) {
  const span = {
    ...rangeSchema.shape,
    totals: figures.extend(besideTotals),
    periods: z.array(figures.extend(rangeSchema.shape)),
  };
  return z.object({
    by: z.enum(UNITS),
    ...scopeFields,
    timezone: z.string(),
    ...span,
    previous: z.object(span),
    change: z
      .record(figures.keyof(), z.number().nullable())
      .describe("Each total's rise over the previous one, as a fraction of that one's size. Null where that is 0"),
  });
}

/** A query of `first_day`, `last_day` and the figures, for each period. */
export type FiguresSql = (scope: Scope, calendar: Calendar) => string;

/** Makes a report of figures by period and in total, beside those of the range that is being compared. */
export function seriesReport<Returns extends z.ZodType<object>>(
  summary: string,
  figuresSql: FiguresSql,
  returns: Returns,
): Report<typeof query, Returns> {
  return {
    summary,
    query,
    returns,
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
        return { from, to, totals, periods: rowsIn(part + 1) };
      };

      const [current, previous] = [spanAt(0), spanAt(2)];
      const change = changes(current.totals, previous.totals);
      return { by, segment: segment ?? null, currency, timezone, ...current, previous, change } as z.output<Returns>;
    },
  };
}

function changes(current: Record<string, unknown>, previous: Record<string, unknown>): Record<string, number | null> {
  return Object.fromEntries(Object.entries(current).map(([name, value]) => [name, growth(value, previous[name])]));
}

export function growth(value: unknown, before: unknown): number | null {
  if (value === null || !Number(before)) return null;
  return Number(((Number(value) - Number(before)) / Math.abs(Number(before))).toFixed(4));
}
