import { DAY_MS } from '../../core/values/time.ts';

/** A calendar day in the tenant's time zone, counted from 1970-01-01. */
export type Day = number;

export const dayOf = (date: string): Day => Date.parse(date) / DAY_MS;

export const dateOf = (day: Day): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
