import { DAY_MS, type Instant, instantAt } from './time.ts';
import { fromWallClock } from './wall-clock.ts';
import { asciiDigits } from './written-number.ts';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const CLOCK = /(?:^|[\s,t]+)(?:at )?(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(.*)$/;
const OFFSET = /^(?:z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?: utc| \(.*\))?$/;
/** The offsets, in hours, of the abbreviations that name only one zone. CST, IST and BST are ambiguous. */
const ZONES = new Map(Object.entries({ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7, cet: 1, cest: 2 }));
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/;
const MONTH_LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];
/** An earlier year is taken to be a typing mistake, or to belong to another calendar. */
const FIRST_YEAR = 1900;
const LAST_YEAR = 2200;
/** A spreadsheet's serial number for 1 January 1970. */
const SERIAL_EPOCH = 25_569;

/**
 * Reads a date or a time as people and spreadsheets write it. `order` settles dates such as 03/04/2025, and `timeZone`
 * applies to a time that names no zone.
 */
export function readTime(written: string, order: DateOrder, timeZone: string): Instant | undefined {
  const text = asciiDigits(written).toLowerCase().replace(/\s+/g, ' ');
  if (/^\d{9,10}(?:\.\d+)?$/.test(text)) return instantAt(Number(text) * 1000);
  if (/^\d{12,13}$/.test(text) && !/^(?:19|20)\d{10}$/.test(text)) return instantAt(Number(text));
  if (/^\d{5}(?:[.,]\d+)?$/.test(text))
    return instantAt(fromWallClock(fromSerial(Number(text.replace(',', '.'))), timeZone));

  const spaced = text.replace(/^(\d{8})t?(\d\d)(\d\d)(\d\d)/, '$1 $2:$3:$4');
  const clock = CLOCK.exec(spaced);
  const day = readDay(spaced.slice(0, clock?.index).replace(WEEKDAY, ''), order);
  const time = clock ? timeOfDay(clock) : 0;
  if (day === undefined || time === undefined) return undefined;
  const zone = clock?.[6];
  return instantAt(zone ? day + time - offsetOf(zone) : fromWallClock(day + time, timeZone));
}

/** Converts a spreadsheet's serial number of days to a wall-clock time in milliseconds, rounded to the second. */
export function fromSerial(days: number): number {
  return Math.round(((days - SERIAL_EPOCH) * DAY_MS) / 1000) * 1000;
}

function timeOfDay([, hours, minutes, seconds = '0', fraction = '', half]: string[]): number | undefined {
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  return Date.UTC(1970, 0, 1, hour, Number(minutes), Number(seconds), Number(fraction.padEnd(3, '0').slice(0, 3)));
}

function offsetOf(zone: string): number {
  const match = OFFSET.exec(zone);
  if (!match) return (ZONES.get(zone) ?? Number.NaN) * 3_600_000;
  const [, sign, hours = 0, minutes = 0] = match;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

function readDay(text: string, order: DateOrder): number | undefined {
  const parts = text
    .replace(/^(\d{4})(\d\d)(\d\d)(?:\.0)?$/, '$1-$2-$3')
    .replace(/(?<=\d)(?:st|nd|rd|th|er)\b| (?:of|de)(?= )/g, '')
    .split(/[\s,./年月日-]+/)
    .filter(Boolean);
  const [a = '', b = '', c = ''] = parts;
  if (parts.length !== 3) return undefined;
  if (/^\d{4}$/.test(a)) return dayAt(a, b, c);
  if (/\D/.test(a)) return dayAt(c, a, b);
  if (/\D/.test(b)) return dayAt(c, b, a);
  if (order === 'ymd') return dayAt(a, b, c);
  return order === 'dmy' ? dayAt(c, b, a) : dayAt(c, a, b);
}

function dayAt(yearText: string, monthText: string, dayText: string): number | undefined {
  if (!/^(?:\d\d){1,2}$/.test(yearText) || !/^\d\d?$/.test(dayText)) return undefined;
  // A two-digit year is read as POSIX reads it: from 1969 to 2068.
  const year = Number(yearText) + (yearText.length === 4 ? 0 : Number(yearText) < 69 ? 2000 : 1900);
  const month = /^\d\d?$/.test(monthText) ? Number(monthText) - 1 : monthNamed(monthText);
  const date = new Date(Date.UTC(year, month, Number(dayText)));
  return year >= FIRST_YEAR && year <= LAST_YEAR && date.getUTCMonth() === month ? date.getTime() : undefined;
}

let monthNames: string[][] | undefined;

/** The month, counted from 0, whose name starts with this text. NaN if the text is unknown or ambiguous. */
function monthNamed(name: string): number {
  monthNames ??= Array.from({ length: 12 }, (_, month) =>
    MONTH_LANGUAGES.map((language) =>
      new Date(2000, month, 15).toLocaleString(language, { month: 'long' }).toLowerCase(),
    ),
  );
  const [month, other] = monthNames.flatMap((names, at) => (names.some((one) => one.startsWith(name)) ? at : []));
  return name.length < 3 || month === undefined || other !== undefined ? Number.NaN : month;
}
