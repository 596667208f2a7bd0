import type { OrderLook } from './preview/looks.ts';
import type { FileReport } from './report.ts';
import type { CountedValue } from './values.ts';

// Words that the console and the command share. This file imports only types, so that the console can bundle it.

export const COUNTS_AS: Record<NonNullable<CountedValue['counts_as']>, string> = {
  paid: 'Paid: counts as spent',
  cancelled: 'Cancelled: not spent',
  refunded: 'Refunded in full: not spent',
  ignored: 'Ignored: not imported',
  subscribed: 'Subscribed',
  unsubscribed: 'Unsubscribed',
  unknown: 'Neither yes nor no',
};

export const DATE_ORDER_WORDS = { dmy: 'Day first', mdy: 'Month first', ymd: 'Year first' };
export const DECIMAL_WORDS = { point: '1,234.50', comma: '1.234,50' };

/** What was taken for granted where a cell does not say, if any value could depend on it. */
export function assumptions({ layout, dates, decimal, timezone, currency, depends_on }: FileReport): string[] {
  return [
    depends_on?.dates !== false && `dates ${DATE_ORDER_WORDS[dates].toLowerCase()}`,
    depends_on?.decimal !== false && `numbers as ${DECIMAL_WORDS[decimal]}`,
    `time zone ${timezone}`,
    /orders|payments/.test(layout) && `currency ${currency}`,
  ].filter((words) => words !== false);
}

export function statusOf({ status, is_cancelled }: OrderLook): string | null {
  const written = status?.replaceAll('_', ' ') ?? null;
  if (!is_cancelled || /cancel/i.test(written ?? '')) return written;
  return written ? `${written} (cancelled)` : 'cancelled';
}

export function linesOf({ lines, line_count }: OrderLook, money: (amount: string) => string): string[] {
  const shown = lines.map(
    ({ title, quantity, price }) => `${quantity ?? 1} × ${title ?? 'item'}${price ? ` at ${money(price)}` : ''}`,
  );
  return line_count > lines.length ? [...shown, `and ${line_count - lines.length} more`] : shown;
}

/** A trait's or a property's value as text. `time` formats a day or an instant. */
export function valueText(value: unknown, time: (dayOrInstant: string) => string): string {
  if (Array.isArray(value)) return value.map((item) => valueText(item, time)).join(', ');
  if (value && typeof value === 'object')
    return Object.entries(value)
      .map(([name, inner]) => `${name} ${valueText(inner, time)}`)
      .join(', ');
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  const text = String(value ?? '');
  const isTime =
    /^\d{4}-\d\d-\d\d(?:T\d\d:\d\d[\d:.]*(?:Z|[+-]\d\d:\d\d))?$/.test(text) && !Number.isNaN(Date.parse(text));
  return isTime ? time(text) : text;
}
