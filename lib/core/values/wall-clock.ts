import { DAY_MS } from './time.ts';

const MAX_REMEMBERED = 50_000;
const formats = new Map<string, Intl.DateTimeFormat>();
const dailyOffsets = new Map<string, number>();

/**
 * The epoch time at which the clocks of a zone showed `wall`, a local time given as if it were UTC. A time that the
 * clocks showed twice is taken as the first, and a time that they skipped moves forward, so a day's midnight is always
 * within that day.
 */
export function fromWallClock(wall: number, timeZone: string): number {
  const day = Math.floor(wall / DAY_MS);
  const [before, after] = [offsetOnDay(day - 1, timeZone), offsetOnDay(day + 2, timeZone)];
  if (before === after || offsetAt(wall - before, timeZone) === before) return wall - before;
  return offsetAt(wall - after, timeZone) === after ? wall - after : wall - before;
}

function offsetOnDay(day: number, timeZone: string): number {
  if (dailyOffsets.size > MAX_REMEMBERED) dailyOffsets.clear();
  const key = `${timeZone} ${day}`;
  const offset = dailyOffsets.get(key) ?? offsetAt(day * DAY_MS, timeZone);
  dailyOffsets.set(key, offset);
  return offset;
}

function offsetAt(epochMs: number, timeZone: string): number {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(epochMs)) ?? [];
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}
