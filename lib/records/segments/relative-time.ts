import { DAY_MS } from '../../core/values/time.ts';

const UNIT_MS = { minute: 60_000, hour: 3_600_000, day: DAY_MS, week: 7 * DAY_MS };

/** Years have two digits at most, so that every relative time is one that can be stored. */
export const DURATION = /^(?!\d{3,} year)([1-9]\d{0,3}) (minute|hour|day|week|month|year)s?$/;

/** A day is 24 hours. Months and years are the calendar's, in UTC, and so have no fixed length. */
function lengthOf(duration: string): { ms: number; months: number } | undefined {
  const [, count, unit] = DURATION.exec(duration) ?? [];
  if (!unit) return undefined;
  if (unit === 'month' || unit === 'year') return { ms: 0, months: Number(count) * (unit === 'year' ? 12 : 1) };
  return { ms: Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS], months: 0 };
}

/** A duration such as "30 days", as PostgreSQL reads an interval. */
export function intervalOf(duration: string): string {
  const { months = 0, ms = 0 } = lengthOf(duration) ?? {};
  return `${months} months ${ms} ms`;
}

/** How far "now", "30 days ago" or "in 2 weeks" is from `now`. */
export function offsetMs(value: unknown, now = new Date()): number | undefined {
  if (typeof value !== 'string') return undefined;
  if (value === 'now') return 0;
  const sign = value.startsWith('in ') ? 1 : -1;
  const length = sign > 0 ? lengthOf(value.slice(3)) : value.endsWith(' ago') && lengthOf(value.slice(0, -4));
  return length ? addMonths(now, sign * length.months).getTime() - now.getTime() + sign * length.ms : undefined;
}

/** Adds calendar months in UTC. A day that the resulting month lacks becomes that month's last day. */
function addMonths(instant: Date, months: number): Date {
  const moved = new Date(instant);
  moved.setUTCMonth(moved.getUTCMonth() + months);
  if (moved.getUTCDate() !== instant.getUTCDate()) moved.setUTCDate(0);
  return moved;
}
