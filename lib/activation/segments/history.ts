import { z } from 'zod';
import { day } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { postgresZone } from '../../platform/db/time-zone.ts';
import type { Evaluation, MemberChanges } from './evaluate.ts';

export const daySizeSchema = z.object({ day, size: z.int(), entered: z.int(), exited: z.int() });
export type DaySize = z.output<typeof daySizeSchema>;

/**
 * Records a segment's size for the day. Members are counted afresh only when everyone was evaluated. Otherwise the
 * changes are added to the last size, so that the cost of a merge follows what the merge changed.
 */
export async function recordSize(
  generation: Queryable,
  tenant: string,
  segment: string,
  { entered, exited }: MemberChanges,
  { timezone, now, everyone }: Evaluation,
): Promise<void> {
  await generation.query(
    `insert into tributary.segment_sizes as sizes
     values ($1, $2, ($3::timestamptz at time zone $4)::date, coalesce(
       (select size + $5 - $6 from tributary.segment_sizes where (tenant, segment) = ($1, $2) and not $7 order by day desc limit 1),
       (select count(*) from segment_members where segment = $2)), $5, $6)
     on conflict (tenant, segment, day) do update
     set size = excluded.size, entered = sizes.entered + $5, exited = sizes.exited + $6`,
    [tenant, segment, now, postgresZone(timezone), entered, exited, everyone],
  );
}

/** A segment's size on each of the last `days` days, oldest first. Days before the segment began are left out. */
export function readSizes(
  db: Queryable,
  tenant: string,
  segment: string,
  { days, timezone, now }: { days: number; timezone: string; now: Date },
): Promise<DaySize[]> {
  return db.query<DaySize>(
    `select
       days.day::text, size,
       case when latest.day = days.day then entered else 0 end as entered,
       case when latest.day = days.day then exited else 0 end as exited
     from (select ($3::timestamptz at time zone $4)::date - ago as day from generate_series(0, $5 - 1) as ago) as days,
       lateral (
         select * from tributary.segment_sizes as sizes where (tenant, segment) = ($1, $2) and sizes.day <= days.day
         order by sizes.day desc limit 1) as latest
     order by days.day`,
    [tenant, segment, now, postgresZone(timezone), days],
  );
}
