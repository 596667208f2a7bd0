import type { Queryable } from '../../platform/db/database.ts';
import type { Bind } from '../../platform/db/parameters.ts';
import { postgresZone } from '../../platform/db/time-zone.ts';
import type { EngagementSettings } from './settings.ts';

/**
 * Rules out nested loops for the rest of the transaction. The planner cannot tell how many events fall in a period, and
 * if it expected only a few, a refresh would take quadratic time while it holds the writer lock.
 */
export async function planForManyEvents(transaction: Queryable): Promise<void> {
  await transaction.query("set local enable_nestloop = off; set local work_mem = '64MB'");
}

/**
 * SQL to follow `from`, which reads the configured events between the days in the one-row table `period`. Each event
 * has its `day` in the tenant's time zone.
 */
export function eventsIn(
  period: string,
  { event, source }: Pick<EngagementSettings, 'event' | 'source'>,
  timezone: string,
  bind: Bind,
): string {
  return `events, lateral (select (occurred_at at time zone ${bind(postgresZone(timezone))})::date as day) as local
    where profile_id is not null and name = any(${bind(event)}) ${source ? `and source = ${bind(source)}` : ''}
      and day between (select first_day from ${period}) and (select last_day from ${period})`;
}

/** SQL for a field of an event as text, which is null unless the field holds a number or text that is not blank. */
export function textAt(field: string | undefined, bind: Bind): string {
  if (!field) return 'null::text';
  const [column, ...keys] = field.split('.');
  const json = column === 'context' ? 'context' : 'properties';
  // An import flattens nested objects into keys with dots.
  const flat = keys.length > 1 ? `, ${json} -> ${bind(keys.join('.'))}::text` : '';
  const value = `coalesce(${json} #> ${bind(keys)}::text[]${flat})`;
  return `case when jsonb_typeof(${value}) in ('string', 'number')
    then nullif(btrim(${value} #>> '{}', E' \\t\\r\\n'), '') end`;
}
