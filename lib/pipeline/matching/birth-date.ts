const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** What forms and databases store when nobody gave a date. */
const PLACEHOLDERS = new Set(['00000000', '00010101', '19000101', '19700101', '99991231']);
/** A two-digit year up to this is read as 20xx. The cut-off is fixed, so that a result does not depend on the clock. */
const LAST_YEAR_OF_THIS_CENTURY = 29;

/**
 * YYYYMMDD from lower-case text, or '' if it holds no date. An impossible date is kept: it is usually one typo away
 * from the true one. 03/04/1990 is read day first, and the comparison allows for the other reading.
 */
export function readBirthDate(text: string): string {
  const parts = yearMonthDay(text.replace(/[t ]\d{1,2}:\d\d.*$/, ''));
  if (!parts) return '';
  const [year, month, day] = parts;
  const century = year.length > 2 ? '' : Number(year) > LAST_YEAR_OF_THIS_CENTURY ? '19' : '20';
  const date = century + year + month.padStart(2, '0') + day.padStart(2, '0');
  return date.length === 8 && !PLACEHOLDERS.has(date) ? date : '';
}

function yearMonthDay(text: string): [string, string, string] | undefined {
  const [first, second, third] = text.match(/\d+/g) ?? [];
  if (!first) return undefined;
  if (first.length === 8) {
    const endsInYear = !/^(19|20)/.test(first) && /(19|20)\d\d$/.test(first);
    return endsInYear
      ? dayFirst(first.slice(0, 2), first.slice(2, 4), first.slice(4))
      : [first.slice(0, 4), first.slice(4, 6), first.slice(6)];
  }
  // A spreadsheet's count of days since 1900.
  if (/^\d{5}(?:\.\d+)?$/.test(text))
    return yearMonthDay(new Date(Date.UTC(1899, 11, 30 + Number(first))).toISOString());
  if (!second) return undefined;
  if (third) return first.length === 4 ? [first, second, third] : dayFirst(first, second, third);
  const month = MONTHS.findIndex((name) => text.includes(name)) + 1;
  if (month === 0) return undefined;
  return first.length === 4 ? [first, String(month), second] : [second, String(month), first];
}

function dayFirst(day: string, month: string, year: string): [string, string, string] {
  return Number(month) > 12 && Number(day) <= 12 ? [year, day, month] : [year, month, day];
}

/** Roughly how many days lie between two YYYYMMDD dates. Impossible dates are allowed. */
export function daysApart(left: string, right: string): number {
  return Math.abs(dayNumber(Number(left)) - dayNumber(Number(right)));
}

function dayNumber(date: number): number {
  return Math.floor(date / 10_000) * 365.25 + (Math.floor(date / 100) % 100) * 30.44 + (date % 100);
}
