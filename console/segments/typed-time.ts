import { type DateOrder, readTime } from '../../lib/core/values/written-time.ts';
import { DURATION } from '../../lib/records/segments/relative-time.ts';
import { date, dateTime } from '../format.ts';
import { tenant } from '../tenant.ts';
import type { ParsedValue } from './draft.ts';
import { readTypedNumber } from './typed-number.ts';

export const BARE_DATE = /^\d{4}-\d\d-\d\d$/;
const INSTANT = /^\d{4}-\d\d-\d\dT.+(?:Z|[+-]\d\d:\d\d)$/;
const RELATIVE = /^(in )?(.+?) ?(minute|hour|day|week|month|year)s?( ago)?$/;
const COUNTS = 'one two three four five six seven eight nine ten eleven twelve'.split(' ');

/** A rule's date or time as the tenant writes it. Anything else stays as it is. */
export function timeInWords(value: string): string {
  return BARE_DATE.test(value) ? date(value) : INSTANT.test(value) ? dateTime(value) : value;
}

/** Reads "3 months ago", a date or a time. A time is in the tenant's zone unless it has its own. */
export function readTypedTime(typed: string): ParsedValue {
  const text = typed.trim().toLowerCase().replace(/\s+/g, ' ');
  if (text === 'now') return { value: text };
  const [, ahead, amount, unit, ago] = RELATIVE.exec(text) ?? [];
  if (amount && unit && Boolean(ahead) !== Boolean(ago)) {
    const duration = readDuration(amount, unit);
    if (duration.problem !== undefined) return duration;
    return { value: ago ? `${duration.value} ago` : `in ${duration.value}` };
  }

  const hasClock = /\d:\d\d/.test(text);
  // A bare number would be taken for a spreadsheet's count of days.
  const instant = !/^\d+(?:[.,]\d+)?$/.test(text) && readTime(text, dateOrder(), hasClock ? tenant.timezone : 'UTC');
  if (!instant) {
    const example = date('2026-01-31');
    return {
      problem: `“${typed.trim()}” is not a date. Pick one, or type one such as “${example}” or “3 months ago”.`,
    };
  }
  const value = hasClock ? instant : instant.slice(0, 10);
  const words = date(value, { dateStyle: 'long', timeStyle: hasClock ? 'short' : undefined });
  return { value, note: `Read as ${words}, ${tenant.timezone} time.` };
}

/** Reads a typed amount and its unit into a duration as a rule writes it, such as "30 days". */
export function readDuration(amount: string, unit: string): ParsedValue {
  const inWords = /^an?$/.test(amount) ? 1 : COUNTS.indexOf(amount) + 1;
  const read: ParsedValue = inWords ? { value: inWords } : readTypedNumber(amount);
  const one = unit.replace(/s$/, '');
  const value = read.problem === undefined ? `${read.value} ${one}${read.value === 1 ? '' : 's'}` : '';
  if (DURATION.test(value)) return { value };
  return { problem: `Type a whole number of ${one}s, from 1 to ${one === 'year' ? 99 : 9999}.` };
}

function dateOrder(): DateOrder {
  const written = date('2026-01-31', { year: 'numeric', month: '2-digit', day: '2-digit' });
  return written.startsWith('31') ? 'dmy' : written.startsWith('01') ? 'mdy' : 'ymd';
}
