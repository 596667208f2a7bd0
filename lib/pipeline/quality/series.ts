import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { measurementSchema } from '../../intake/quality/measure.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

export const fileMeasurementSchema = z.object({
  ...measurementSchema.shape,
  source: z.string(),
  stream: z.string(),
  received_at: instant,
  measured_at: instant,
});
export type FileMeasurement = z.output<typeof fileMeasurementSchema>;

export interface SeriesFilter {
  source?: string;
  since?: Instant;
}

export const ruleWarningsSchema = z.object({
  source: z.string(),
  table: z.string().nullable().describe('Null for a rule across records'),
  rule: z.string(),
  records: z.int(),
});
export type RuleWarnings = z.output<typeof ruleWarningsSchema>;

const COLUMNS =
  'source, stream, received_at, measured_at, size, quarantined, flawless, score, timeliness, warnings, checks';

export async function saveMeasurement(
  db: Queryable,
  tenant: string,
  file_id: number,
  measurement: FileMeasurement,
): Promise<void> {
  const table = `${viewsOf(tenant)}.measurements`;
  await db.query(
    `insert into ${table} select * from jsonb_populate_record(null::${table}, $1)
     on conflict (file_id) do update set (${COLUMNS}) = (${COLUMNS.replace(/\w+/g, 'excluded.$&')})`,
    [{ file_id, ...measurement }],
  );
}

/** The measurements of a tenant's files, newest first. */
export function findMeasurements(
  db: Queryable,
  tenant: string,
  { source, since, before, limit }: SeriesFilter & { before?: [Instant, string]; limit: number },
): Promise<(FileMeasurement & { file: string })[]> {
  const views = viewsOf(tenant);
  return db.query(
    `select file, ${COLUMNS}
     from ${views}.measurements join (select id, key as file from ${views}.files) as files on id = file_id
     where source = coalesce($1, source) and received_at >= coalesce($2::timestamptz, '-infinity')
       and ($3::timestamptz is null or (received_at, file) < ($3, $4))
     order by received_at desc, file desc limit $5`,
    [source, since, before?.[0], before?.[1], limit],
  );
}

/**
 * How many records break each rule that only warns, most first. A rule across records counts those that break it now.
 */
export function countWarnings(db: Queryable, tenant: string, { source, since }: SeriesFilter): Promise<RuleWarnings[]> {
  const views = viewsOf(tenant);
  return db.query(
    `select source, "table", rule, sum(records) as records
     from (
       select source, received_at, warning.*
       from ${views}.measurements, jsonb_to_recordset(warnings) as warning ("table" text, rule text, records integer)
       union all
       select source, received_at, null, rule, 1
       from ${views}.violations as broken join ${views}.records using (record_id)
       where severity = 'warning'
         and not exists (select from ${views}.violations where record_id = broken.record_id and severity = 'error')
     ) as warned
     where source = coalesce($1, source) and received_at >= coalesce($2::timestamptz, '-infinity')
     group by 1, 2, 3 order by 4 desc, 1, 2, 3`,
    [source, since],
  );
}
