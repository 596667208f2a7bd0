import { DAY_MS, instantAt } from '../../core/values/time.ts';

/** By the prefix of Debezium's type, as in MicroTimestamp: the digits that it has beyond a millisecond's. */
const FINER_DIGITS: Record<string, number> = { Micro: 3, Nano: 6 };

const YEAR_9999 = Date.UTC(9999, 0);
const YEAR_10000 = Date.UTC(10_000, 0);
/** PostgreSQL's infinity is a count of microseconds just short of 2^63. */
const INFINITY = 9.2e18;

export function dayNumber(days: unknown): unknown {
  return instantAt(Number(days) * DAY_MS)?.slice(0, 10) ?? days;
}

/** ISO 8601 with every digit, or undefined past the years that it can write. */
export function sinceEpoch(count: unknown, unit: string): string | undefined {
  const digits = FINER_DIGITS[unit] ?? 0;
  const [whole, perMillisecond] = [BigInt(String(count)), 10n ** BigInt(digits)];
  const rest = ((whole % perMillisecond) + perMillisecond) % perMillisecond;
  const instant = instantAt(Number((whole - rest) / perMillisecond));
  return rest ? instant?.replace('Z', `${String(rest).padStart(digits, '0')}Z`) : instant;
}

/** With no schema, only size tells the unit: 10^14 is 5138 in milliseconds, and 1973 in microseconds. 9999 means never. */
export function unitOf(count: unknown): string {
  const size = Math.abs(Number(count));
  if (size < 1e14 || (size >= YEAR_9999 && size < YEAR_10000)) return '';
  return size <= YEAR_10000 * 1000 || size > INFINITY ? 'Micro' : 'Nano';
}
