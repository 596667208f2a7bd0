// Arithmetic on days written YYYY-MM-DD, which are already the tenant's and so have no zone.

export type CalendarStep = 'day' | 'week' | 'month' | 'quarter' | 'year';

const MONTHS = { month: 1, quarter: 3, year: 12 };

/** The first day of the week, month, quarter or year that holds the date. Weeks start on Monday. */
export function startOf(date: string, step: CalendarStep): string {
  if (step === 'day') return date;
  if (step === 'week') return shift(date, -((new Date(date).getUTCDay() + 6) % 7), 'day');
  return shift(`${date.slice(0, 8)}01`, -(new Date(date).getUTCMonth() % MONTHS[step]), 'month');
}

export function endOf(date: string, step: CalendarStep): string {
  return shift(shift(startOf(date, step), 1, step), -1, 'day');
}

/** Moves a date by `count` steps. If the month that it reaches is too short, the result is that month's last day. */
export function shift(date: string, count: number, step: CalendarStep): string {
  const moved = new Date(date);
  const day = moved.getUTCDate();
  if (step === 'day' || step === 'week') moved.setUTCDate(day + count * (step === 'week' ? 7 : 1));
  else {
    moved.setUTCMonth(moved.getUTCMonth() + count * MONTHS[step]);
    if (moved.getUTCDate() !== day) moved.setUTCDate(0);
  }
  return moved.toISOString().slice(0, 10);
}
