import { z } from 'zod';
import { type Range, rangeQuery, rangeSchema, todayIn } from '../../analytics/reports/periods.ts';
import { report, scopeFields, scopeOf, segmentName } from '../../analytics/reports/report.ts';
import { growth } from '../../analytics/reports/series.ts';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { InvalidError } from '../../core/errors.ts';
import { keysOf } from '../../core/values/look-up.ts';
import { day } from '../../core/values/schemas.ts';
import { total } from './baseline.ts';
import { CHECKED_DAYS, findStretches, LEAST_HISTORY_DAYS } from './detect.ts';
import { driversSchema, findDrivers } from './drivers.ts';
import { type DaySales, estimate, type Figure, readDays, totalOf, valueSchema, WATCHED, watchOf } from './figures.ts';

export const anomalySchema = z.object({
  figure: z.enum(keysOf(WATCHED)),
  direction: z.enum(['up', 'down']),
  ...rangeSchema.shape,
  actual: valueSchema,
  expected: valueSchema,
  change: z.number().nullable().describe('The rise over what was expected, as a fraction of that'),
  score: z.number().describe('In standard deviations'),
  summary: z.string(),
});
export type Anomaly = z.output<typeof anomalySchema>;

export const findingsSchema = z.object({
  as_of: day,
  ...scopeFields,
  checked: rangeSchema.nullable().describe('Null if there is too little history to judge by, and `note` then says so'),
  usual: rangeSchema.nullable().describe('The days from which the usual shares of products and segments are taken'),
  note: z.string().nullable(),
  orders_missing_rate: z
    .int()
    .describe("Among the checked days' orders. They add nothing to sales, so they can look like a fall"),
  anomalies: z.array(anomalySchema.extend(driversSchema.shape)),
  skipped_segments: z.array(z.string()).describe('Those that there was no time to look into'),
});

/** The usual shares of products and segments are taken from this many days before the checked days. */
const USUAL_DAYS = LEAST_HISTORY_DAYS;

export const anomaliesReport = report({
  summary: 'unusual sales, orders, new customers and refunds in a week, with the products and segments behind them',
  query: z.strictObject({ as_of: rangeQuery.to, segment: segmentName }),
  returns: findingsSchema,

  async run(context, query) {
    const { settings } = context;
    const today = todayIn(settings, context.now());
    const { as_of = today } = query;
    if (as_of > today) throw new InvalidError('invalid_request', `as_of must not be after today, ${today}.`);
    const scope = await scopeOf(context, query.segment);
    const none = {
      as_of,
      segment: query.segment ?? null,
      currency: settings.currency,
      checked: null,
      usual: null,
      note: null,
      orders_missing_rate: 0,
      anomalies: [],
      skipped_segments: [],
    };

    const all = await readDays(context.db, scope, as_of);
    // Days before the first order are dropped: the shop was not open, or its data had not begun.
    const opening = all.findIndex(({ orders }) => orders > 0);
    const days = opening < 0 ? [] : all.slice(opening);
    const history = days.slice(0, -CHECKED_DAYS - 1);
    if (history.length < LEAST_HISTORY_DAYS) {
      const needed = LEAST_HISTORY_DAYS + CHECKED_DAYS + 1;
      return {
        ...none,
        note: `Anomalies need ${needed} days of recent orders, and there ${days.length === 1 ? 'is' : 'are'} ${days.length}.`,
      };
    }

    const found = keysOf(WATCHED)
      .flatMap((figure) => anomaliesIn(days, figure, as_of < today, settings))
      .sort((a, b) => b.to.localeCompare(a.to) || Math.abs(b.score) - Math.abs(a.score));
    const usual = rangeOver(history.slice(-USUAL_DAYS));
    const drivers = await findDrivers(context.db, scope, found, { as_of, days, usual });
    const checked = days.slice(history.length);
    const orders_missing_rate = total(checked.map((day) => day.orders_missing_rate));
    return { ...none, checked: rangeOver(checked), usual, orders_missing_rate, ...drivers };
  },
});

function anomaliesIn(days: DaySales[], figure: Figure, isLastDayOver: boolean, settings: TenantLocale): Anomaly[] {
  const { label, isMoney, onlyRises } = watchOf(figure);
  const sizes = days.filter(({ average_order_value }) => Number(average_order_value) > 0);
  const averageOrder =
    total(sizes.map(({ average_order_value, orders }) => Number(average_order_value) * orders)) /
    total(sizes.map(({ orders }) => orders));
  const series = { values: days.map((day) => Number(day[figure])), unit: isMoney ? averageOrder || 1 : 1 };

  return findStretches({ ...series, isLastDayOver })
    .filter(({ score }) => score > 0 || !onlyRises)
    .map((stretch) => {
      const unusual = days.slice(stretch.first, stretch.last + 1);
      const { from, to } = rangeOver(unusual);
      const [actual, expected] = [totalOf(unusual, figure, settings), estimate(stretch.expected, isMoney, settings)];
      const [direction, verb] = stretch.score > 0 ? (['up', 'rose'] as const) : (['down', 'fell'] as const);
      const amount = isMoney ? `${actual} ${settings.currency}` : actual;
      const when = from === to ? `on ${from}` : `from ${from} to ${to}`;
      const summary = `${label} ${verb} to ${amount} ${when}, where about ${Math.round(stretch.expected)} was expected.`;
      const score = Number(stretch.score.toFixed(1));
      return { figure, direction, from, to, actual, expected, change: growth(actual, expected), score, summary };
    });
}

function rangeOver(days: DaySales[]): Range {
  return { from: days[0]?.from ?? '', to: days.at(-1)?.to ?? '' };
}
