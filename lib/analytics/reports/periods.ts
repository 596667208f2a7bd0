import { z } from 'zod';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { InvalidError } from '../../core/errors.ts';
import { day } from '../../core/values/schemas.ts';
import { DAY_MS } from '../../core/values/time.ts';
import { type CalendarStep, endOf, shift, startOf } from './days.ts';
import type { ReportContext } from './report.ts';

export const UNITS = ['day', 'week', 'month'] as const;
export type Unit = (typeof UNITS)[number];

/** Days in the tenant's time zone, as YYYY-MM-DD. Both ends count. */
export const rangeSchema = z.object({ from: day, to: day });
export type Range = z.output<typeof rangeSchema>;

/**
 * The named periods. Each is a number of days up to today, the current calendar period so far, or the last whole one.
 */
const PERIODS = {
  last_7_days: { days: 7 },
  last_30_days: { days: 30 },
  last_90_days: { days: 90 },
  last_52_weeks: { days: 364 },
  this_week: { soFar: 'week' },
  last_week: { whole: 'week' },
  this_month: { soFar: 'month' },
  last_month: { whole: 'month' },
  this_quarter: { soFar: 'quarter' },
  last_quarter: { whole: 'quarter' },
  this_year: { soFar: 'year' },
  last_year: { whole: 'year' },
} as const;

export type PeriodName = keyof typeof PERIODS;

const meaningOf = (name: PeriodName): { days?: number; soFar?: CalendarStep; whole?: CalendarStep } => PERIODS[name];

const DAY = 'must be a date from 1900 to 2999, such as 2026-01-31';
const queryDay = z.iso.date({ error: DAY, abort: true }).refine((text) => text >= '1900' && text < '3000', DAY);

export const rangeQuery = {
  from: queryDay
    .optional()
    .describe('the first day, such as 2026-01-01 (default: 30 days, or 12 weeks or months, back)'),
  to: queryDay.optional().describe('the last day (default: today)'),
  period: z
    .enum(Object.keys(PERIODS) as PeriodName[])
    .optional()
    .describe(`in place of from and to: ${Object.keys(PERIODS).join(', ')}`),
};

export const compareQuery = {
  compare: z
    .enum(['previous', 'year'])
    .optional()
    .describe('previous for the period before (the default), or year for the same dates a year before'),
};

interface RangeQuery extends Partial<Range> {
  period?: PeriodName;
  compare?: 'previous' | 'year';
}

export function rangeOf({ settings, now }: ReportContext, query: RangeQuery, by: Unit): Range {
  const today = todayIn(settings, now());
  if (query.period) {
    if (query.from || query.to) throw new InvalidError('invalid_request', 'Give period, or from and to, but not both.');
    return rangeNamed(query.period, today);
  }
  const to = query.to ?? today;
  const from = query.from ?? shift(startOf(to, by), by === 'day' ? -29 : -11, by);
  if (from > to) throw new InvalidError('invalid_request', `from must not be after to, which is ${to}.`);
  return { from, to };
}

function rangeNamed(name: PeriodName, today: string): Range {
  const { days = 1, soFar, whole } = meaningOf(name);
  if (!whole) return { from: soFar ? startOf(today, soFar) : shift(today, 1 - days, 'day'), to: today };
  const from = shift(startOf(today, whole), -1, whole);
  return { from, to: endOf(from, whole) };
}

export function todayIn({ timezone }: TenantLocale, now: Date): string {
  return new Intl.DateTimeFormat('en-CA', { timeZone: timezone, dateStyle: 'short' }).format(now);
}

/** The first day of each period that the range touches. */
export function periodStarts({ from, to }: Range, by: Unit, most: number): string[] {
  const starts = [];
  for (let start = startOf(from, by); start <= to; start = shift(start, 1, by)) {
    if (starts.push(start) > most) {
      const fix = `Choose a shorter range${by === 'month' ? '' : ', or go by month'}`;
      throw new InvalidError('invalid_request', `That is more than ${most} ${by}s. ${fix}.`);
    }
  }
  return starts;
}

/**
 * The range that a range is compared with. Whole months go against whole months, whatever their lengths, and a period
 * so far goes against the same days of the earlier period. Any other range goes against as many days before it, or
 * against the same dates a year before.
 */
export function comparedRange({ from, to }: Range, { period, compare }: RangeQuery): Range {
  const { days, soFar } = period ? meaningOf(period) : {};
  const isMonths = !days && !soFar && from === startOf(from, 'month') && to === endOf(to, 'month');
  const back = (count: number, step: CalendarStep): Range => {
    const last = shift(to, -count, step);
    return { from: shift(from, -count, step), to: isMonths ? endOf(last, 'month') : last };
  };
  if (compare === 'year') return back(1, 'year');
  if (soFar) return back(1, soFar);
  if (isMonths) return back(monthOf(to) - monthOf(from) + 1, 'month');
  return back((Date.parse(to) - Date.parse(from)) / DAY_MS + 1, 'day');
}

function monthOf(date: string): number {
  return Number(date.slice(0, 4)) * 12 + Number(date.slice(5, 7));
}
