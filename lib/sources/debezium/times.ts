import { DAY_MS, instantAt } from '../../core/values/time.ts';

/** How many digits a time has beyond milliseconds, by the prefix of its Debezium type, as in MicroTimestamp. */
const FINER_DIGITS: Record<string, number> = { Micro: 3, Nano: 6 };

const YEAR_9999 = Date.UTC(9999, 0);
const YEAR_10000 = Date.UTC(10_000, 0);
/** PostgreSQL's infinity is a count of microseconds just short of 2^63. */
const INFINITY = 9.2e18;

export function dayNumber(days: unknown): unknown {
  return instantAt(Number(days) * DAY_MS)?.slice(0, 10) ?? days;
}

/** A count since the epoch as ISO 8601 with every digit, or undefined if the year cannot be written so. */
export function sinceEpoch(count: unknown, unit: string): string | undefined {
  const digits = FINER_DIGITS[unit] ?? 0;
  const [whole, perMillisecond] = [BigInt(String(count)), 10n ** BigInt(digits)];
  const rest = ((whole % perMillisecond) + perMillisecond) % perMillisecond;
  const instant = instantAt(Number((whole - rest) / perMillisecond));
  return rest ? instant?.replace('Z', `${String(rest).padStart(digits, '0')}Z`) : instant;
}

/**
 * Guesses the unit of a time that has no schema from its size: 10^14 is the year 5138 in milliseconds, and 1973 in
 * microseconds. The year 9999 in milliseconds is the exception, since databases use it for "never".
 */
export function unitOf(count: unknown): string {
  const size = Math.abs(Number(count));
  if (size < 1e14 || (size >= YEAR_9999 && size < YEAR_10000)) return '';
  return size <= YEAR_10000 * 1000 || size > INFINITY ? 'Micro' : 'Nano';
}
