import { suggest } from '../../core/config/suggest.ts';
import { consentStateOf } from '../../core/values/consent-words.ts';
import { readNumber } from '../../core/values/written-number.ts';
import { DATE_ORDERS, type DateOrder, readTime } from '../../core/values/written-time.ts';
import type { Fix } from '../../platform/files/fixes.ts';
import { unusable } from '../../platform/files/rows.ts';
import { fieldWords } from '../../sources/layouts/field-words.ts';
import type { FileReading, Layout } from '../../sources/layouts/layout.ts';
import type { ImportOptions } from './options.ts';

/** Fields that cannot take a constant, which would make all rows one person or one record, and be personal data. */
const OWN_TO_A_ROW =
  /^(?:id|(?:customer|order|event|anonymous|payment_intent)_id|(?:\w+_)?(?:email|phone|address(?:_line1)?)|(?:(?!lineitem)\w+_)?name|birth_date)$/;

const YEAR_FIRST = /(?<!\d)(?:year=)?(\d{4})([-_./]?)(?:month=)?(\d\d)\2(?:day=)?(\d\d)(?:\d{4}|\d{6})?(?!\d)/g;
const YEAR_LAST = /(?<!\d)\d\d?([-_.])\d\d?\1\d{4}(?!\d)/g;

export function constantFields({ fields }: Layout): string[] {
  return Object.keys(fields).filter((field) => !OWN_TO_A_ROW.test(field));
}

/** The values that the user gives to all of a file's rows, by field. */
export function constantsFor(file: string, layout: Layout, options: ImportOptions): FileReading['constants'] {
  const { constants = {}, date_from_name: dated } = options;
  for (const field of Object.keys(constants)) {
    if (constantFields(layout).includes(field)) continue;
    const message = `cannot have one ${fieldWords(field)} for all its rows, since each has its own`;
    throw unusable(message, 'invalid_option', [{ option: 'map', field }]);
  }
  if (dated && !layout.times.includes(dated)) {
    const message = `cannot take "${dated}" from its name, since that is no date. ${suggest(dated, layout.times)}`;
    throw unusable(message, 'invalid_option', [{ option: 'date_from_name' }]);
  }
  const all = Object.entries({ ...constants, ...(dated && { [dated]: dateInName(file, dated, options.dates) }) });
  // Sorted, because the reading's text is part of what identifies a record.
  return all.length > 0 ? Object.fromEntries(all.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined;
}

/** Refuses a constant that cannot be read, since it would reject every row. */
export function checkConstants({ times, numbers }: Layout, { constants = {}, dates, decimal }: FileReading): void {
  for (const [field, text] of Object.entries(constants)) {
    const wanted =
      (times.includes(field) && !readTime(text, dates, 'UTC') && 'a date, such as 2026-01-31') ||
      (numbers.includes(field) && !readNumber(text, decimal) && 'a number') ||
      (field.endsWith('_consent') && !consentStateOf(text) && 'yes or no');
    if (wanted)
      throw unusable(`is given one ${fieldWords(field)} for all its rows, which must be ${wanted}`, 'invalid_option', [
        { option: 'constants', field },
      ]);
  }
}

/** The date in a file's name, as YYYY-MM-DD. If the name is a path, the file's own date wins over its folder's. */
function dateInName(name: string, field: string, order: DateOrder | undefined): string {
  const parts = name.split('/');
  const fixes: Fix[] = [{ option: 'constants', field }];
  for (let from = parts.length - 1; from >= 0; from--) {
    const text = parts.slice(from).join('/');
    const daysOf = (written: string, orders: readonly DateOrder[]): string[] => [
      ...new Set(orders.flatMap((one) => readTime(written, one, 'UTC')?.slice(0, 10) ?? [])),
    ];
    const found = [
      ...[...text.matchAll(YEAR_FIRST)].map(([, year, , month, day]) => daysOf(`${year}-${month}-${day}`, ['ymd'])),
      ...[...text.matchAll(YEAR_LAST)].map(([day]) => daysOf(day.replaceAll('_', '-'), order ? [order] : DATE_ORDERS)),
    ];
    if (found.some((days) => days.length > 1))
      throw unusable('has a date in its name that can be read in two ways', 'ambiguous_file', [{ option: 'dates' }]);
    const [day, other] = new Set(found.flat());
    if (other)
      throw unusable('has more than one date in its name. Rename it, or give the date', 'ambiguous_file', fixes);
    if (day) return day;
  }
  throw unusable('has no date in its name, such as 20260131. Rename it, or give the date', 'unknown_layout', fixes);
}
