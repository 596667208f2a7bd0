import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { postgresZone } from '../../platform/db/time-zone.ts';
import type { Range, Unit } from './periods.ts';
import { literal } from './report.ts';

// The tenant's calendar, in SQL. Reports number their rows in a subquery that ends in `offset 0`. Without it PostgreSQL
// expects as many periods as there are instants, and sorts millions of rows to group them.

/** A run of consecutive periods, as fragments of SQL. */
export interface Calendar {
  /** A subquery of `number`, from 1, and `first_day`, `last_day`, `starts_at` and `ends_at`. */
  periods: string;
  /**
   * The number of the period that an instant is in. An instant outside the calendar gets a number that no period has.
   */
  numberOf(instant: string): string;
  startOf(number: string): string;
  /** A condition that an instant is within the calendar, in a form that lets an index skip the rest. */
  covers(instant: string): string;
}

/** The calendar of a range, whose first and last periods are cut to fit. With no unit, the range is one period. */
export function rangeCalendar(settings: TenantLocale, { from, to }: Range, by?: Unit): Calendar {
  const [first, last] = [`date ${literal(from)}`, `date ${literal(to)}`];
  const [start, end] = [midnightSql(settings, first), midnightSql(settings, `${last} + 1`)];
  const days = by ? daysSql(first, last, by) : `select 1 as number, ${first} as first_day, ${last} as last_day`;
  return { ...periodsOf(settings, days), covers: (instant) => `${instant} >= ${start} and ${instant} < ${end}` };
}

/** A calendar of whole periods, from the period that holds `since` to the one that holds today. */
export function historyCalendar(settings: TenantLocale, since: string, by: Unit): Calendar {
  const startOf = (instant: string): string => `date_trunc('${by}', ${instant} at time zone ${zoneOf(settings)})`;
  const days = daysSql(`${startOf(since)}::date`, `((${startOf('now()')} + '1 ${by}')::date - 1)`, by);
  return { ...periodsOf(settings, days), covers: () => 'true' };
}

function daysSql(first: string, last: string, by: Unit): string {
  return `
    select number::int, greatest(start::date, ${first}) as first_day, least((start + '1 ${by}')::date - 1, ${last}) as last_day
    from generate_series(date_trunc('${by}', ${first}::timestamp), ${last}::timestamp, '1 ${by}')
      with ordinality as starts (start, number)`;
}

/** Only the periods' ends are converted between zones. `offset 0` keeps that from being done again for each row. */
function periodsOf(settings: TenantLocale, days: string): Omit<Calendar, 'covers'> {
  const periods = `(
    select *, ${midnightSql(settings, 'first_day')} as starts_at, ${midnightSql(settings, 'last_day + 1')} as ends_at
    from (${days}) as days offset 0)`;
  const ends = `(select min(starts_at) || array_agg(ends_at order by number) from ${periods} as periods)`;
  return {
    periods,
    numberOf: (instant) => `width_bucket(${instant}, ${ends})`,
    startOf: (number) => `${ends}[${number}]`,
  };
}

/**
 * SQL for the first instant of a day. Where midnight comes twice PostgreSQL takes the later, so the last second of the
 * day before, plus one second, is tried too. That second is added in UTC, which keeps the expression immutable, so that
 * PostgreSQL works it out only once.
 */
export function midnightSql(settings: TenantLocale, date: string): string {
  const [midnight, zone] = [`(${date})::timestamp`, zoneOf(settings)];
  const lastSecond = `(${midnight} - interval '1 second') at time zone ${zone}`;
  return `least(${midnight} at time zone ${zone}, (${lastSecond} at time zone 'UTC' + interval '1 second') at time zone 'UTC')`;
}

function zoneOf({ timezone }: TenantLocale): string {
  return literal(postgresZone(timezone));
}
