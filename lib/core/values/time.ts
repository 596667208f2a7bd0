/** ISO 8601 in UTC to the millisecond, so that instants sort as text. */
export type Instant = string;

const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
/** Matches the usual UTC time, which needs no calendar check or arithmetic. A Date would cost several times as much. */
const PLAIN_UTC =
  /^([12]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d{1,3})\d*)?(?:Z|\+00:00)$/;
const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

/** Reads an ISO 8601 date or time. A time with no zone is taken as UTC, so that the machine's zone never matters. */
export function parseInstant(text: string): Instant | undefined {
  // The last result is remembered, since a record tends to give the same time several times in a row.
  if (text !== last.text) last = { text, instant: parseIso(text) };
  return last.instant;
}

let last: { text?: string; instant?: Instant } = {};

function parseIso(text: string): Instant | undefined {
  const plain = PLAIN_UTC.exec(text);
  if (plain) return `${plain[1]}.${(plain[2] ?? '').padEnd(3, '0')}Z`;
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [, year, month, day, zone] = match;
  // Date.parse would roll 30 February into March.
  if (Number(day) > 28 && Number(day) > new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate())
    return undefined;
  // PostgreSQL leaves the minutes out of an offset of whole hours.
  const ending = zone ? (zone.length === 3 ? ':00' : '') : 'Z';
  const iso = text.length === 10 ? text : `${text.slice(0, 10)}T${text.slice(11).replace(' ', '')}${ending}`;
  return instantAt(Date.parse(iso));
}

export function instantAt(epochMs: number): Instant | undefined {
  return epochMs >= EARLIEST && epochMs <= LATEST ? new Date(epochMs).toISOString() : undefined;
}

export const DAY_MS = 86_400_000;

/** The earliest believable time. Other systems write 0001-01-01, 1900-01-01 or 1970-01-01 when they have no date. */
export const DAWN: Instant = '1980-01-01T00:00:00.000Z';

/** The first instant of the current day in a time zone. */
export function startOfToday(now: Date, timeZone: string): Instant {
  return startOfDay(dayFormat(timeZone).format(now), timeZone);
}

/** The first instant of a calendar day (YYYY-MM-DD) in a time zone. */
export function startOfDay(date: string, timeZone: string): Instant {
  const format = dayFormat(timeZone);
  // The instant is found by bisection, since adding an offset is wrong where daylight saving skips midnight.
  let before = Date.parse(date) / 1000 - 86_400;
  let within = before + 2 * 86_400;
  while (within - before > 1) {
    const middle = Math.floor((before + within) / 2);
    if (format.format(middle * 1000) < date) before = middle;
    else within = middle;
  }
  return new Date(within * 1000).toISOString();
}

function dayFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-CA', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' });
}

/** The date given to a statement that has none, so that any dated statement overrides it. */
export const LONG_AGO: Instant = '1970-01-01T00:00:00.000Z';
