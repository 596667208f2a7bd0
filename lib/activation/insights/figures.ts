import { z } from 'zod';
import { rangeCalendar } from '../../analytics/reports/calendar.ts';
import type { Range } from '../../analytics/reports/periods.ts';
import type { Scope } from '../../analytics/reports/report.ts';
import { type SalesFigures, salesSql } from '../../analytics/reports/sales.ts';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { formatMoney, minorPlaces } from '../../core/values/currency.ts';
import { sum } from '../../core/values/decimal.ts';
import { decimal } from '../../core/values/schemas.ts';
import { DAY_MS } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { total } from './baseline.ts';
import { CHECKED_DAYS, HISTORY_DAYS } from './detect.ts';

interface Watch {
  label: string;
  isMoney?: true;
  /** Set if a fall in the figure is not worth reporting. */
  onlyRises?: true;
  /** The figure of the products report that can explain an anomaly in this figure. */
  byProduct?: 'gross_sales' | 'units';
}

/**
 * The figures of the sales report that are watched. Net sales are left out, since a refund would hide a rise or fake a
 * fall.
 */
export const WATCHED = {
  gross_sales: { label: 'Gross sales', isMoney: true, byProduct: 'gross_sales' },
  orders: { label: 'Orders', byProduct: 'units' },
  new_customers: { label: 'New customers' },
  refunded: { label: 'Refunds', isMoney: true, onlyRises: true },
} satisfies Partial<Record<keyof SalesFigures, Watch>>;

export type Figure = keyof typeof WATCHED;
export const watchOf = (figure: Figure): Watch => WATCHED[figure];

export type DaySales = Range & SalesFigures;

export const valueSchema = z.union([decimal, z.number()]).describe('Money is decimal text, and a count a number');
export type Value = z.output<typeof valueSchema>;

/** Reads the sales of each day, in order: the history, the checked days, and the day `last`. */
export async function readDays(db: Queryable, scope: Scope, last: string): Promise<DaySales[]> {
  const from = new Date(Date.parse(last) - (HISTORY_DAYS + CHECKED_DAYS) * DAY_MS).toISOString().slice(0, 10);
  const days = salesSql(scope, rangeCalendar(scope.settings, { from, to: last }, 'day'));
  return db.query<DaySales>(
    `select first_day::text as from, last_day::text as to, * from (${days}) as days order by first_day`,
  );
}

export function within(days: DaySales[], { from, to }: Range): DaySales[] {
  return days.filter((day) => day.from >= from && day.to <= to);
}

export function totalOf(days: DaySales[], figure: Figure, { currency }: TenantLocale): Value {
  const values = days.map((day) => day[figure]);
  return watchOf(figure).isMoney ? formatMoney(sum(values.map(String)), currency) : total(values.map(Number));
}

/** Writes an estimate in its figure's form: money as decimal text, and a count as a number. */
export function estimate(value: number, isMoney: boolean | undefined, { currency }: TenantLocale): Value {
  return isMoney ? value.toFixed(minorPlaces(currency)) : Number(value.toFixed(1));
}
