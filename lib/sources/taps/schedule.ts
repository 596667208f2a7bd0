import { Cron } from 'croner';

/** When a schedule next fires after an instant, if it ever does. */
export type Schedule = (after: Date) => Date | null;

const MINUTES: Record<string, number> = { minute: 1, hour: 60, day: 1440 };
const WEEKDAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];

/** The time between the runs of a `rate(...)`. EventBridge insists on "1 hour" and "2 hours". */
export function rateSeconds(expression: string): number | undefined {
  const [, count, unit = '', plural] = /^rate\(([1-9]\d{0,5}) (minute|hour|day)(s?)\)$/.exec(expression) ?? [];
  return count && (count === '1') === !plural ? Number(count) * (MINUTES[unit] ?? 0) * 60 : undefined;
}

/** Reads an expression as EventBridge does, in UTC. Undefined if EventBridge would refuse it. */
export function parseSchedule(expression: string): Schedule | undefined {
  const seconds = rateSeconds(expression);
  if (seconds) return (after) => new Date(after.getTime() + seconds * 1000);

  const [, time, day, month, weekday = '', year] =
    /^cron\(([\d,*/-]+ [\d,*/-]+) (\S+) (\S+) (\S+) ([\d,*/-]+)\)$/.exec(expression) ?? [];
  if (!time || (day === '?') === (weekday === '?')) return undefined;
  // Sunday is 1 to EventBridge and 0 to croner, but both know the names.
  const named = weekday.replace(/^L$/, '7').replace(/(?<![#\d])\d+/g, (number) => WEEKDAYS[Number(number) - 1] ?? '!');
  try {
    const pattern = `0 ${time} ${day} ${month} ${named} ${year}`.replace('?', '*');
    const cron = new Cron(pattern, { utcOffset: 0, sloppyRanges: true });
    return (after) => cron.nextRun(after);
  } catch {
    return undefined;
  }
}
