import { DAY_MS, startOfToday } from '../../../core/values/time.ts';
import type { Chance } from './chance.ts';

export interface Day {
  /** The day's midnight in the shop's zone, give or take summer time. Times are in milliseconds since 1970. */
  start: number;
  /** 0 is today. */
  ago: number;
  /** How busy the shop is, where an ordinary day is 1. */
  demand: number;
  isOnSale: boolean;
}

/** What every part of the shop is made from. */
export interface World {
  chance: Chance;
  now: number;
  /** Two years, oldest first. */
  days: Day[];
}

const DAYS = 730;
const HOUR_MS = 3_600_000;
/** The demand on each day of the week, from Sunday. */
const WEEKDAYS = [1.2, 1.15, 1.05, 1, 0.95, 0.8, 0.85];

export function daysUntil(now: Date): Day[] {
  const today = Date.parse(startOfToday(now, 'America/New_York'));
  return Array.from({ length: DAYS + 1 }, (_, index) => {
    const start = today - (DAYS - index) * DAY_MS;
    const date = new Date(start);
    const sinceBlackFriday = date.getUTCMonth() >= 10 ? Math.floor((start - blackFriday(date)) / DAY_MS) : -1;
    const isOnSale = sinceBlackFriday >= 0 && sinceBlackFriday <= 3;
    const demand = (WEEKDAYS[date.getUTCDay()] ?? 1) * season(date) * (isOnSale ? 1.9 : 1);
    return { start, ago: DAYS - index, demand, isOnSale };
  });
}

/** Tea sells in the cold, and as a gift in the weeks before Christmas. */
function season(date: Date): number {
  const dayOfYear = (date.getTime() - Date.UTC(date.getUTCFullYear())) / DAY_MS;
  const cold = 0.16 * Math.cos((2 * Math.PI * (dayOfYear - 15)) / 365);
  const gifts = 0.4 * Math.exp(-(((dayOfYear - 343) / 14) ** 2));
  return 1 + cold + gifts;
}

/** The day after the fourth Thursday of November. */
function blackFriday(date: Date): number {
  const earliest = Date.UTC(date.getUTCFullYear(), 10, 23);
  return earliest + ((12 - new Date(earliest).getUTCDay()) % 7) * DAY_MS;
}

export function dayAgo({ days }: World, ago: number): Day {
  return days[DAYS - ago] as Day;
}

/** A random whole second of the day, from 07:00 to 22:00. For today it may be still to come. */
export function timeOn({ chance }: World, { start }: Day): number {
  return start + 7 * HOUR_MS + chance.between(0, 15 * 3600) * 1000;
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}
